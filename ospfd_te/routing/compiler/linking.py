"""From Python functions to object code, and from that to functions that Python can call.

numba would optimise each function and make machine code of it, and then do both again inside each
caller. Here it only translates. Each kernel is then optimised once, with the parts that it calls.
"""

import ctypes
from collections.abc import Callable, Collection, Iterable
from typing import Any, ClassVar, NamedTuple

import llvmlite.binding as llvm
from numba import _dynfunc
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from ospfd_te.routing.compiler.by_reference import Reference, size_of
from ospfd_te.routing.compiler.signatures import Types, widened

_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "fastmath": {"nnan", "nsz", "reassoc", "contract"},
}


class ObjectCode(NamedTuple):
    """A kernel, with the symbols of the `wrapper` that Python calls and of its `environment`."""

    code: bytes
    wrapper: str
    environment: str


class _Translation(JITCodeLibrary):  # type: ignore[misc]
    """One function in LLVM's language, not yet linked or optimised."""

    def __init__(self, codegen: Any, name: str, arguments: dict[str, Any]) -> None:
        super().__init__(codegen, name)
        self._arguments = arguments

    def add_ir_module(self, module: Any) -> None:
        # Every field exists, and no store changes one. So LLVM may read them ahead of any loop.
        for function in module.functions:
            for argument in function.args if function.blocks else ():
                if isinstance(given := self._arguments.get(argument.name), Reference):
                    argument.attributes.dereferenceable = size_of(given)
                    argument.attributes.align = 8
                    argument.add_attribute("noalias")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Only makes it smaller, as several kernels may link it."""
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, self.codegen._pass_builder())

    def finalize(self) -> None:
        self._finalized = True


class _Translator(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state, names = self.state, (f"arg.{name}" for name in function.__code__.co_varnames)
        arguments = dict(zip(names, state.args, strict=False))
        state.flags.no_compile = True
        state.library = _Translation(state.targetctx.codegen(), function.__name__, arguments)
        return super().compile_extra(function)


class Part(CPUDispatcher):  # type: ignore[misc]
    """A function that kernels can call. It has no machine code of its own."""

    every: ClassVar[list["Part"]] = []

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options, pipeline_class=_Translator)
        self.every.append(self)

    def translated(self, arguments: Types) -> Any:
        self.compile(arguments)
        return self.overloads[arguments]

    def get_call_template(self, arguments: Types, keywords: dict[str, Any]) -> Any:
        _, folded = self.fold_argument_types(arguments, keywords)
        return super().get_call_template(widened(self.py_func, folded), {})

    def add_overload(self, result: Any) -> None:
        """numba finds a callee by its entry point, so its description stands in for that."""
        self.targetctx.insert_user_function(result.fndesc, result.fndesc, [result.library])
        self.overloads[result.signature.args] = result._replace(entry_point=result.fndesc)


def link(kernel: Any, others: Collection[Any] = ()) -> ObjectCode:
    """Takes translated parts. The `others` are called, not copied, and have to be loaded too."""
    context, description = kernel.target_context, kernel.fndesc
    codegen = context.codegen()
    wrapper = _Translation(codegen, "wrapper", {})
    context.create_cpython_wrapper(
        wrapper, description, kernel.environment, kernel.call_helper, release_gil=True
    )
    module, apart = wrapper._final_module, {other.library for other in others}
    for library in _needed(kernel.library, apart, {}):
        module.link_in(library._get_module_for_linking(), preserve=True)
    for function in module.functions:
        if function.linkage == llvm.Linkage.linkonce_odr:
            is_root = function.name == description.mangled_name
            function.linkage = "external" if is_root else "internal"
    passes, builder = codegen._module_pass_manager()
    passes.run(module, builder)
    symbols = description.llvm_cpython_wrapper_name, context.get_env_name(description)
    return ObjectCode(codegen._tm.emit_object(module), *symbols)


def _needed(library: Any, apart: set[Any], found: dict[Any, None]) -> dict[Any, None]:
    found[library] = None
    for callee in library._linking_libraries if isinstance(library, _Translation) else ():
        if callee not in found and callee not in apart:
            _needed(callee, apart, found)
    return found


class Loaded:
    """Kernels in memory, whose symbols cannot clash with any others."""

    def __init__(self, kernels: Iterable[ObjectCode]) -> None:
        self._memory = JITCPUCodegen("kernels")._engine._ee
        for each in kernels:
            self._memory.add_object_file(llvm.ObjectFileRef.from_data(each.code))
        self._memory.finalize_object()
        self._environment = _dynfunc.Environment({})

    def function(self, kernel: ObjectCode) -> Any:
        place = self._memory.get_global_value_address(kernel.environment)
        ctypes.c_void_p.from_address(place).value = id(self._environment)
        address = self._memory.get_function_address(kernel.wrapper)
        return _dynfunc.make_function(_dynfunc, "kernel", "", address, self._environment, self)
