"""From LLVM's text to machine code."""

import functools
from typing import Any

import llvmlite.binding as llvm
from numba.core import config


@functools.lru_cache(maxsize=64)
def machine_code(text: str) -> Any:
    """A compiled module. Its functions last as long as it does."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # Numba's settings hold here too, so that one switch limits the CPU for both.
    cpu, features = getattr(config, "CPU_NAME", None), getattr(config, "CPU_FEATURES", None)
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=cpu or llvm.get_host_cpu_name(),
        features=llvm.get_host_cpu_features().flatten() if features is None else features,
        opt=3,
        jit=True,
    )
    # Otherwise LLVM makes masked stores of them, from which the next load can't be served quickly.
    module = llvm.parse_assembly(text.replace("store <", "store volatile <"))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_vectorization = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
