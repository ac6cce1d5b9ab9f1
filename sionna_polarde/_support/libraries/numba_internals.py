"""All that we use of numba beyond its public interface. No other module imports from numba.core.

numba would optimise each function and make machine code of it, and do both again for each of its callers. With our
pipeline only an entry point is optimised, once, with all that it calls. And a test such as `plan.dynamic is None` is
decided before the types are inferred, so a code does not wait for the compilation of what it lacks.
"""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial, wraps
from typing import Any

import numba
from llvmlite import ir as llvm
from numba import types
from numba.extending import intrinsic, lower_builtin, type_callable

TESTED = "numba>=0.61,<0.69"
# Without the runtime, passing an array costs no atomic reference count; such code cannot allocate.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
QUESTIONS: dict[Any, Callable[[Any], bool]] = {}  # functions of a value, and their answers from its type


@contextmanager
def naming_the_tested_versions() -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError) as error:
        raise ImportError(
            f"sionna_polarde needs an internal that numba {numba.__version__} lacks ({error}); "
            f'install a tested version: pip install "{TESTED}"'
        ) from error


with naming_the_tested_versions():
    from numba.core import cgutils, compiler, ir, ir_utils
    from numba.core import typed_passes as typed
    from numba.core import untyped_passes as untyped
    from numba.core.caching import FunctionCache
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import CompilerBase
    from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
    from numba.core.registry import cpu_target
    from numba.core.serialize import dumps
    from numba.core.typing.templates import AttributeTemplate as AttributeTemplate

    _BEFORE = untyped.TranslateByteCode, untyped.FixupArgs, untyped.IRProcessing
    _AFTER = untyped.DeadBranchPrune, untyped.GenericRewrites, untyped.ReconstructSSA, typed.NopythonTypeInference
    _LOWERING = typed.PreLowerStripPhis, typed.AnnotateTypes, typed.NativeLowering, typed.NoPythonBackend


class MachineCodeCache(FunctionCache):
    """numba chooses the folder, and turns machine code into bytes and back. A subclass has `load` and `save`."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        return self.load((str(signature), context.codegen().magic_tuple()), partial(self._impl.rebuild, context))

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._impl.check_cachable(result):
            self.save((str(signature), result.codegen.magic_tuple()), dumps(self._impl.reduce(result)))

    def attach_to(self, dispatcher: Any, around_a_miss: Callable[[Any], Any]) -> None:
        dispatcher._compiler.compile = around_a_miss(dispatcher._compiler.compile)
        dispatcher._cache = self


def has_cache(dispatcher: Any) -> bool:
    return isinstance(getattr(dispatcher, "_cache", None), MachineCodeCache)


def _compiled_for(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    if (signature := tuple(map(numba.typeof, arguments))) not in dispatcher.overloads:
        dispatcher.compile(signature)
    return dispatcher.overloads[signature]


def machine_code_for(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """For arguments of these types. A call of it skips the search by types, and so checks none."""
    return _compiled_for(dispatcher, arguments).entry_point


def address_of(dispatcher: Any, arguments: tuple[Any, ...]) -> int:
    """The same for `call_at`."""
    with naming_the_tested_versions():
        found = _compiled_for(dispatcher, arguments)
        return int(found.library.get_pointer_to_function(found.fndesc.llvm_func_name))


@intrinsic
def call_at(typing: Any, address: Any, arguments: Any) -> Any:
    """Call an entry point that returns None with a tuple of arguments. A structure may be its address, and None 0."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> None:
        signature = types.none(*arguments)
        kind = context.call_conv.get_function_type(types.none, signature.args).as_pointer()
        values = cgutils.unpack_tuple(builder, given[1])
        _call(context, builder, builder.inttoptr(given[0], kind), signature, values, "a stage")

    return types.void(types.int64, arguments), emit


def stop_unless(builder: Any, condition: Any, message: str) -> None:
    """For NUMBA_BOUNDSCHECK, since the engine cannot raise."""
    with builder.if_then(builder.not_(condition), likely=False):
        cgutils.printf(builder, f"sionna_polarde: {message}\n")
        for name, arguments in (("fflush", [cgutils.voidptr_t(None)]), ("abort", [])):
            kind = llvm.FunctionType(llvm.VoidType(), [own.type for own in arguments])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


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
            if getattr(origin, "op", None) == "getattr" and hasattr(owner := type_of(origin.value), "python_class"):
                return owner.members[origin.attr][0]
            return None

        for statement in (each for block in state.func_ir.blocks.values() for each in block.find_insts(ir.Assign)):
            test, operation = statement.value, getattr(statement.value, "op", None)
            if operation == "binop" and test.fn in (operator.is_, operator.is_not):
                if not isinstance(other := definition(test.rhs), ir.Const) or other.value is not None:
                    raise numba.TypingError("in the engine, only None may follow `is`", test.loc)
                if kind := type_of(test.lhs):
                    statement.value = ir.Const(test.fn(kind, types.none), test.loc)
            called = definition(test.func) if operation == "call" else None
            if isinstance(called, ir.Global) and called.value in QUESTIONS and (kind := type_of(test.args[0])):
                statement.value = ir.Const(QUESTIONS[called.value](kind), test.loc)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


class Pipeline(CompilerBase):
    """Those of numba's passes that code without closures, exceptions or reference counts needs."""

    def define_pipelines(self) -> list[Any]:
        if self.state.library is None:
            self.state.library = _Whole(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
        passes = PassManager("sionna_polarde")
        for step in (*_BEFORE, _AnswerEarly, *_AFTER, *_LOWERING):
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


def callee(function: Callable[..., Any], forceinline: bool, is_method: bool = False) -> Any:
    """Let compiled code call it, as a part of whichever entry point is being compiled."""

    @cache
    def lowered(arguments: tuple[Any, ...]) -> Any:
        flags, context = compiler.Flags(), cpu_target.target_context
        options = OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline}
        cpu_target.options.parse_as_flags(flags, options)
        flags.no_compile, library = True, _Part(context.codegen(), function.__qualname__)
        typing = cpu_target.typing_context
        body = getattr(arguments[0].python_class, function.__name__) if is_method else function
        return compiler.compile_extra(typing, context, body, arguments, None, flags, {}, library, Pipeline)

    @type_callable(function)
    def infer(context: Any) -> Any:
        return wraps(function)(lambda *arguments: lowered(tuple(map(types.unliteral, arguments))).signature)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = lowered(signature.args)
        context.add_linking_libs(_with_callees(callee.library, set()))
        declared = context.declare_function(builder.module, callee.fndesc)
        return _call(context, builder, declared, signature, arguments, function.__name__)

    return function


def _call(context: Any, builder: Any, function: Any, signature: Any, arguments: Any, name: str) -> Any:
    model = context.data_model_manager[signature.return_type]
    result = cgutils.alloca_once(builder, model.get_return_type())
    flat = context.get_arg_packer(signature.args).as_arguments(builder, arguments)
    exception = function.function_type.args[1]  # only a failed bounds check can raise one
    room = cgutils.alloca_once(builder, exception.pointee) if numba.config.BOUNDSCHECK else exception(None)
    status = builder.call(function, [result, room, *flat])
    if numba.config.BOUNDSCHECK:
        stop_unless(builder, builder.icmp_signed("<=", status, status.type(0)), f"IndexError in {name}")
    return model.from_return(builder, builder.load(result))
