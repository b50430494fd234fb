"""Numba intrinsics: functions for kernels that are written as LLVM instructions, with signatures that mypy checks.

An intrinsic has two steps. The first is given the Numba types of a call's arguments, and returns a `Lowering`: the
call's signature, and the second step. That is given the arguments as LLVM values, and emits the instructions.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from llvmlite.ir import IRBuilder, Value
from numba.core.base import BaseContext as Context
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature

__all__ = ["Context", "IRBuilder", "Lowering", "Signature", "TypingContext", "Value", "Values"]

Values: TypeAlias = Sequence[Value]
Lowering: TypeAlias = tuple[Signature, Callable[[Context, IRBuilder, Signature, Values], Value | None]]
