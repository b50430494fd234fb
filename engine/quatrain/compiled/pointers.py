"""Function pointers: calling a kernel by its address.

The caller is compiled without the callee. So a lower layer can run a higher one's kernels, and a program compiles
only the features that it uses.
"""

# mypy: disable-error-code="empty-body"

from collections.abc import Callable
from functools import cache

from numba import types
from numba.core import cgutils

from .intrinsics import Context, IRBuilder, Signature, Value, Values, intrinsic, propagate_error
from .jit import Kernel


@cache
def pointer_to(kernel: Callable[..., int]) -> int:
    """The address of a kernel that takes only `int`s and returns one. This compiles it, or loads it from disk."""
    assert isinstance(kernel, Kernel)
    kernel.compile()
    result = kernel.overloads[kernel.declared]
    if {*result.signature.args, types.unliteral(result.signature.return_type)} != {types.int64}:
        raise TypeError(f"{kernel.__name__} must take and return only ints, not {result.signature}")
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def _emit_call(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    given = zip(cgutils.unpack_tuple(builder, args[1]), signature.args[1], strict=True)
    values = [context.cast(builder, value, value_type, types.int64) for value, value_type in given]
    parameters = (types.int64,) * len(values)
    callee = builder.inttoptr(args[0], context.call_conv.get_function_type(types.int64, parameters).as_pointer())
    status, result = context.call_conv.call_function(builder, callee, types.int64, parameters, values)
    propagate_error(context, builder, status)
    return result


@intrinsic(_emit_call)
def call(pointer: int, arguments: tuple[int, ...]) -> int:
    """Call the kernel at an address from `pointer_to`. Nothing checks that the number of arguments is right."""
