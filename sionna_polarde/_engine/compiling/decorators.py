"""The engine's three kinds of function. Python calls an `entry_point`, which calls `routine`s and `inline` ones.

numba would optimise each function and make machine code of it, and do both again for each of its callers. Here only an
entry point is optimised, once, with all that it calls. And a test such as `plan.dynamic is None` is decided before the
types are inferred, so a code does not wait for the compilation of what it lacks.
"""

import operator
from collections.abc import Callable, Iterator
from functools import cache, partial, wraps
from typing import Any

from numba import types
from numba.core import cgutils, compiler, ir, ir_utils
from numba.core import typed_passes as typed
from numba.core import untyped_passes as untyped
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, type_callable

from ..._system.compiler import compiled
from .structures import StructureType

# Without the runtime, passing an array costs no atomic reference count; such code cannot allocate.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_QUESTIONS: dict[Any, Callable[[Any], bool]] = {}


def static(answer: Callable[[Any], bool]) -> Any:
    """A question about a value that its type answers."""

    @intrinsic
    def question(typing: Any, like: Any) -> Any:
        return types.boolean(like), lambda context, *_: context.get_constant(types.boolean, answer(like))

    _QUESTIONS[question] = answer
    return question


@register_pass(mutates_CFG=False, analysis_only=False)
class _AnswerEarly(FunctionPass):
    """Tests for None and `static` questions, of arguments and their fields. numba then removes the dead branches."""

    _name = "sionna_polarde_answer_early"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        definition = partial(ir_utils.guard, ir_utils.get_definition, state.func_ir)

        def type_of(variable: Any) -> Any:
            if isinstance(origin := definition(variable), ir.Arg):
                return state.args[origin.index]
            if getattr(origin, "op", None) == "getattr" and isinstance(owner := type_of(origin.value), StructureType):
                return owner.members[origin.attr][0]
            return None

        for statement in (each for block in state.func_ir.blocks.values() for each in block.find_insts(ir.Assign)):
            test, operation = statement.value, getattr(statement.value, "op", None)
            if operation == "binop" and test.fn in (operator.is_, operator.is_not) and (kind := type_of(test.lhs)):
                statement.value = ir.Const(test.fn(kind, types.none), test.loc)
            called = definition(test.func) if operation == "call" else None
            if isinstance(called, ir.Global) and called.value in _QUESTIONS and (kind := type_of(test.args[0])):
                statement.value = ir.Const(_QUESTIONS[called.value](kind), test.loc)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


class _Pipeline(compiler.CompilerBase):
    """Those of numba's passes that code without closures, exceptions or reference counts needs."""

    def define_pipelines(self) -> list[Any]:
        if self.state.library is None:
            self.state.library = _Whole(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
        passes = PassManager("sionna_polarde")
        for step in (
            *(untyped.TranslateByteCode, untyped.FixupArgs, untyped.IRProcessing, _AnswerEarly),
            *(untyped.DeadBranchPrune, untyped.GenericRewrites, untyped.ReconstructSSA),
            *(typed.NopythonTypeInference, typed.PreLowerStripPhis, typed.AnnotateTypes),
            *(typed.NativeLowering, typed.NoPythonBackend),
        ):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Library):
    """One function, not optimised, and the libraries that it calls."""

    def finalize(self) -> None:
        self._finalized = True


class _Whole(_Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":  # nobody else calls it, so LLVM may change its arguments
                function.linkage = "internal"
        passes = self._codegen._module_pass_manager()  # numba would first run a pass for its reference counts
        manager, *builder = passes if isinstance(passes, tuple) else [passes]  # by its version
        manager.run(self._final_module, *builder)


def _with_callees(library: Any, seen: set[Any]) -> Iterator[Any]:
    """Callers come first, since the linker drops a function that nobody has asked for yet."""
    if library not in seen:
        seen.add(library)
        yield library
        for callee in library._linking_libraries if isinstance(library, _Part) else ():
            yield from _with_callees(callee, seen)


def _callee(function: Callable[..., Any], forceinline: bool) -> Any:
    @cache
    def lowered(arguments: tuple[Any, ...]) -> Any:
        flags, context = compiler.Flags(), cpu_target.target_context
        options = _OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline}
        cpu_target.options.parse_as_flags(flags, options)
        flags.no_compile, library = True, _Part(context.codegen(), function.__qualname__)
        typing = cpu_target.typing_context
        return compiler.compile_extra(typing, context, function, arguments, None, flags, {}, library, _Pipeline)

    @type_callable(function)
    def infer(context: Any) -> Any:
        return wraps(function)(lambda *arguments: lowered(tuple(map(types.unliteral, arguments))).signature)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = lowered(signature.args)
        context.add_linking_libs(_with_callees(callee.library, set()))
        declared = context.declare_function(builder.module, callee.fndesc)
        model = context.data_model_manager[signature.return_type]
        result = cgutils.alloca_once(builder, model.get_return_type())
        flat = context.get_arg_packer(signature.args).as_arguments(builder, arguments)
        builder.call(declared, [result, declared.args[1].type(None), *flat])  # no exception can come back
        return model.from_return(builder, builder.load(result))

    return function


entry_point: Any = compiled(needs_jit=True, nogil=True, pipeline_class=_Pipeline, **_OPTIONS)
routine: Any = partial(_callee, forceinline=False)
inline: Any = partial(_callee, forceinline=True)
