"""What LLVM does with a part, and with a whole kernel.

These override methods that are private to Numba. Should it rename them, they are no longer called, and
compiling is slower but gives the same results.
"""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary

from operating_models.core.aliasing import mark_elements


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only keep variables in registers, which leaves far less to link."""
        passes = llvm.create_new_module_pass_manager()
        if not hasattr(passes, "add_sroa_pass"):  # before llvmlite 0.45
            super()._optimize_functions(module)
            return
        module.data_layout = str(self.codegen.target_data)
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, _pass_builder(self.codegen))


class Unoptimised(_Library):
    """A part. It only notes what it calls, so that each part is linked once, into the whole."""

    def __init__(self, codegen: Any, name: str, is_separate: bool) -> None:
        super().__init__(codegen, name)
        self._is_separate = is_separate
        self.called: dict[Any, None] = {}
        """The libraries of what it calls, directly or not, each after its callers."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions if self._is_separate else ():
            if function.blocks:
                function.attributes.add("noinline")
        mark_elements(module)
        super().add_ir_module(module)

    def add_linking_library(self, library: Any) -> None:
        for each in (library, *getattr(library, "called", ())):
            self.called[each] = self.called.pop(each, None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Optimised(_Library):
    """A whole kernel."""

    def add_linking_library(self, library: Any) -> None:
        """LLVM leaves out a function that nothing has called so far, so the order matters."""
        for each in (library, *getattr(library, "called", ())):
            super().add_linking_library(each)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and not function.name.startswith("NRT_"):
                function.linkage = "internal"
        self._optimise()

    def _get_module_for_linking(self) -> Any:
        """Nothing links to a whole. The cache keeps this beside the machine code, only for its names."""
        defined = (*self._final_module.functions, *self._final_module.global_variables)
        names = (each.name for each in defined if not each.is_declaration)
        return llvm.parse_assembly("\n".join(f'@"{name}" = global i8 0' for name in names if name))

    def _optimise(self) -> None:
        super()._optimize_final_module()


class Lean(Optimised):
    """A whole kernel that makes no array."""

    def _optimise(self) -> None:
        builder = _pass_builder(self.codegen)
        builder.getModulePassManager().run(self._final_module, builder)


def _pass_builder(codegen: Any) -> Any:
    """It leaves loops as they are written. Over a few ages, widening them costs more than it gains."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.slp_vectorization = False
    tuning.loop_interleaving = tuning.loop_unrolling = False
    return llvm.create_pass_builder(_machine(*codegen.magic_tuple()), tuning)


@cache
def _machine(triple: str, processor: str, features: str) -> Any:
    return llvm.Target.from_triple(triple).create_target_machine(processor, features)
