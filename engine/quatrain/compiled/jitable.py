"""Calling plain Python functions from kernels, as Numba's `register_jitable` allows, in half the compile time.

`register_jitable` optimises each small function and turns it into machine code, once for each width of integer that it
is given, and then the kernel does it all again. Here a function becomes LLVM IR once, and only the kernel is optimised.
"""

from collections.abc import Callable
from functools import cache

from numba import types
from numba.core import compiler, cpu
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

from .intrinsics import Context, IRBuilder, Signature, Value, Values, define_call, propagate_error
from .pipeline import Pipeline


class _UnoptimizedLibrary(JITCodeLibrary):
    """LLVM IR that stays IR, for a kernel to link in."""

    def _optimize_final_module(self) -> None:
        """The kernel that links this in optimises it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _widened(argument: types.Type) -> types.Type:
    """All integers become int64 and constants lose their values, so that fewer versions of a function are needed."""
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


def make_jitable(function: Callable[..., object], inline: bool) -> None:
    """Make `function` callable from compiled code, with positional arguments."""

    @cache
    def lower(*arguments: types.Type) -> compiler.CompileResult:
        flags, target = compiler.Flags(), cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"  # As for kernels: see jit.py.
        flags.forceinline, flags.fastmath = inline, cpu.FastMathOptions(False)
        library = _UnoptimizedLibrary(target.codegen(), function.__name__)
        return Pipeline(cpu_target.typing_context, target, library, arguments, None, flags, {}).compile_extra(function)

    def emit(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
        lowered = lower(*signature.args)
        context.add_linking_libs([lowered.library])
        callee = context.declare_function(builder.module, lowered.fndesc)
        status, value = context.call_conv.call_function(
            builder, callee, signature.return_type, signature.args, args, attrs=() if inline else ("noinline",)
        )
        propagate_error(context, builder, status)
        return value

    define_call(function, lambda *arguments: lower(*map(_widened, arguments)).signature, emit)
