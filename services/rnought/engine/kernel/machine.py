"""From IR to machine code. This is the only module that needs llvmlite."""

import ctypes
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import llvmlite.binding as llvm

# LLVM's global context is not safe to share between threads. Compiled code is.
_LOCK = threading.RLock()


@dataclass(frozen=True)
class Target:
    """A processor as LLVM names it, and the number of lanes to use on it."""

    cpu: str
    features: str
    width: int


@cache
def host() -> Target:
    """This machine's processor. Raises `OSError` where a process may not run code it has made."""
    with _LOCK:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.check_jit_execution()
        try:
            features = llvm.get_host_cpu_features()
        except RuntimeError:  # LLVM cannot list them on every system
            features = llvm.FeatureMap()
        width = 8 if features.get("avx512f") else 4 if features.get("avx") else 2
        return Target(llvm.get_host_cpu_name(), features.flatten(), width)


@dataclass(frozen=True)
class Compiled:
    """A function of two addresses, which releases the GIL, and the engine that owns its code."""

    function: Callable[[int, int], None]
    engine: object


def compile_function(text: str, name: str, target: Target) -> Compiled:
    """The IR is written as it should run, so the only passes put its locals into registers."""
    host()
    with _LOCK:
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=target.cpu, features=target.features, opt=1, jit=True
        )
        module = llvm.parse_assembly(text, context=llvm.create_context())
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_dead_code_elimination_pass()
        passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
        engine = llvm.create_mcjit_compiler(module, machine)
        engine.finalize_object()
        signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
        return Compiled(signature(engine.get_function_address(name)), engine)
