"""Intrinsics: functions for kernels whose bodies are written as LLVM instructions.

An intrinsic is declared as an annotated function with only a docstring, so that mypy checks its calls. Its decorator
names the function that emits its instructions:

    def _emit_fence(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
        builder.fence("seq_cst")

    @intrinsic(_emit_fence)
    def fence() -> None: ...

An emitter gets the call's Numba types in `signature`, and its arguments as LLVM values in `args`.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import NoReturn, ParamSpec, TypeAlias, TypeVar

from llvmlite.ir import IntType, IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext as Context
from numba.core.typing import Signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

P = ParamSpec("P")
R = TypeVar("R")
Values: TypeAlias = Sequence[Value]
Emitter: TypeAlias = Callable[[Context, IRBuilder, Signature, Values], Value | None]

#: The LLVM type of vector indices and of most flags.
INT32 = IntType(32)
_NUMBA_TYPES: dict[object, types.Type] = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


def numba_type(annotation: object) -> types.Type | None:
    """The Numba type that an annotation stands for, if it is `int`, `float`, `bool`, `None` or `Annotated` with one."""
    return annotation.__metadata__[0] if hasattr(annotation, "__metadata__") else _NUMBA_TYPES.get(annotation)


def define_call(function: Callable[..., object], resolve: Callable[..., Signature | None], emit: Emitter) -> None:
    """Teach Numba to compile calls of `function`. `resolve` gives a call's signature from its arguments' types."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Sequence[types.Type], keywords: object) -> Signature | None:
            return resolve(*arguments)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(emit)


def intrinsic(
    emit: Emitter, returns: Callable[..., types.Type | None] | None = None
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """A decorator that declares an intrinsic, which takes positional arguments only.

    An argument whose annotation has a `numba_type` is converted to that type, and any other keeps its own. If the
    result's annotation has none, `returns` gives its type from those of the arguments, or None to reject them.
    """

    def declare(declaration: Callable[P, R]) -> Callable[P, R]:
        hints = inspect.signature(declaration)
        declared = [numba_type(parameter.annotation) for parameter in hints.parameters.values()]

        def resolve(*given: types.Type) -> Signature | None:
            result = returns(*given) if returns else numba_type(hints.return_annotation)
            arguments = [own if fixed is None else fixed for fixed, own in zip(declared, given, strict=True)]
            return None if result is None else Signature(result, arguments, None)

        @wraps(declaration)
        def function(*args: P.args, **kwargs: P.kwargs) -> NoReturn:
            raise TypeError(f"{declaration.__name__} can be called only from a kernel")

        define_call(function, resolve, emit)
        return function

    return declare


def propagate_error(context: Context, builder: IRBuilder, status: Value) -> None:
    """Emit a return if a call raised. Only bounds checks raise in kernels, so without them this emits nothing."""
    if context.enable_boundscheck:
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
