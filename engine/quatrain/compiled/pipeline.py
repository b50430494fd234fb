"""Numba's compiler, less the work that kernels have no use for. The first run waits for it."""

import gc
from typing import Any

from numba.core import compiler

#: Kernels have no closures, `with` blocks, array expressions or overloads that ask to be inlined.
_UNUSED = {"WithLifting", "InlineClosureLikes", "InlineOverloads", "NopythonRewrites", "DeadBranchPrune"}


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [entry for entry in manager.passes if entry[0].__name__ not in _UNUSED]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        """Compiling makes millions of objects that all live to its end, so collecting waits until then."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()
