"""Numba's compiler pipeline, without the passes that kernels do not need. That shortens the first run's wait."""

import gc
from collections.abc import Callable

from numba.core import compiler
from numba.core.compiler_machinery import PassManager

#: Kernels define no closures, and have no `with` blocks, array expressions or overloads that ask to be inlined.
_UNUSED_PASSES = {"WithLifting", "InlineClosureLikes", "InlineOverloads", "NopythonRewrites", "DeadBranchPrune"}


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [entry for entry in manager.passes if entry[0].__name__ not in _UNUSED_PASSES]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Callable[..., object]) -> compiler.CompileResult:
        """Compile with the garbage collector off: the compiler makes millions of objects that all live to its end."""
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_enabled:
                gc.enable()
