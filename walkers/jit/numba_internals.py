"""Every use of Numba's private interfaces, each with what it gains.

Where one is missing, the public way is taken, or an error names the versions. The rest of the
project uses what Numba's manual describes, of which the low-level extension API is a part.
"""

import contextlib
import traceback
from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values

NEWEST_TESTED = (0, 68)  # pyproject.toml allows no later Numba


def unsupported(what: str) -> RuntimeError:
    tested = ".".join(map(str, NEWEST_TESTED))
    return RuntimeError(
        f"lattice-territory cannot {what} with numba {numba.__version__}, llvmlite "
        f"{llvmlite.__version__} and numpy {np.__version__}. It was tested up to numba {tested}: "
        f"pip install 'numba=={tested}.*'."
    )


@contextlib.contextmanager
def _needed_to(what: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError, KeyError) as error:
        raise unsupported(what) from error


def link_what_was_optimised() -> None:
    """From now on, have Numba paste a function into its callers as the optimiser left it.

    Numba would paste what is left after making machine code. That step rewrites addresses, at times
    as offsets from the null pointer, and the caller's optimiser then deletes the writes to them.
    Without this, `avoiding` on Arm loses its writes to `site[axis]`, and walks wrongly in silence.
    """
    with _needed_to("link functions soundly"):
        from numba.core.codegen import JITCPUCodegen

        usual: Any = JITCPUCodegen._library_class
        _ = usual._get_module_for_linking, usual._finalize_final_module

    class CopyingLibrary(usual):
        def _finalize_final_module(self) -> None:
            if list(self._final_module.functions):  # one from the cache has none, and has its copy
                self._finalized = True  # or else the next line would call this again
                self._get_module_for_linking()  # which keeps a copy
            super()._finalize_final_module()

    JITCPUCodegen._library_class = CopyingLibrary


def _quick_pipeline() -> type:
    """A compiler for functions that only compiled code calls.

    Numba makes machine code of each function, and again within every caller. Here an inner function
    stays LLVM text until a kernel takes it in. That saves a sixth of the compiling: 1.5 s for the
    two kernels of a first run in d = 2. Leaving out its optimisation too would make the kernels 8%
    slower.
    """
    from numba.core import codegen, compiler

    for name in ("_finalize_final_module", "_ensure_finalized", "get_pointer_to_function"):
        getattr(codegen.JITCodeLibrary, name)

    class TextOnlyLibrary(codegen.JITCodeLibrary):
        @property
        def codegen(self) -> object:
            if self._finalized:  # there is no machine code to tell of its environment
                return SimpleNamespace(set_env=lambda *_: None)
            return self._codegen

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    class TextOnlyCompiler(compiler.Compiler):
        def __init__(self, typing: Typing, target: Target, library: None, *rest: object) -> None:
            super().__init__(typing, target, TextOnlyLibrary(target.codegen(), "inner"), *rest)

    return TextOnlyCompiler


def without_wrappers() -> dict[str, object]:
    """The options for a function that Python never calls. They only shorten compiling."""
    if numba.version_info.short > NEWEST_TESTED:
        return {}
    return {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def options_of_inner_functions() -> dict[str, object]:
    """Options that only shorten compiling. Without them the values and the speed are the same."""
    if numba.version_info.short > NEWEST_TESTED:
        return {}
    try:
        pipeline = _quick_pipeline()
    except (AttributeError, ImportError):
        return {}
    return without_wrappers() | {"pipeline_class": pipeline}


def counting_references(is_on: bool) -> dict[str, object]:
    """The option for reference counts, which only code that allocates arrays needs.

    They would run at each inner call, and 1,000 walkers in d = 2 would take 2.4 times as long.
    """
    with _needed_to("turn off reference counts"):
        from numba.core.cpu import CPUTargetOptions

        _ = CPUTargetOptions._nrt
    return {"_nrt": is_on}


@intrinsic
def count_references_plainly(_: Typing) -> Intrinsic:
    """In the calling kernel and all that it calls, count references without atomic operations.

    No other thread sees a walk's arrays. Each view of one, such as `x[i]`, would cost 8 ns, and a
    walk that gives it to `get` and `set` would take twice as long. These definitions take the place
    of Numba's own, which are linked in later, and vanish once they are pasted into their callers.
    """

    def define(module: ir.Module, name: str, change: int) -> None:
        kind, word = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t]), cgutils.intp_t
        function = cgutils.get_or_insert_function(module, kind, name)
        function.linkage = "linkonce_odr"
        function.attributes.add("alwaysinline")
        builder, (info,) = ir.IRBuilder(function.append_basic_block()), function.args
        with builder.if_then(cgutils.is_not_null(builder, info)):
            place = builder.bitcast(info, word.as_pointer())  # the count comes first
            builder.store(count := builder.add(builder.load(place), word(change)), place)
            if change < 0:
                with cgutils.if_unlikely(builder, builder.icmp_signed("==", count, word(0))):
                    free = cgutils.get_or_insert_function(module, kind, "NRT_MemInfo_call_dtor")
                    builder.call(free, [info])
        builder.ret_void()

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        if numba.version_info.short <= NEWEST_TESTED and not numba.config.DEBUG_NRT:
            define(builder.module, "NRT_incref", 1)
            define(builder.module, "NRT_decref", -1)

    return types.void(), emit


def _bit_generator(context: Target, builder: Builder, rng: ir.Value) -> Any:
    inner = types.NumPyRandomBitGeneratorType("bit_generator")
    return cgutils.create_struct_proxy(inner)(context, builder, builder.extract_value(rng, 0))


def generator_state(context: Target, builder: Builder, rng: ir.Value) -> ir.Value:
    """A pointer to the words of a NumPy Generator's state.

    With it `rng.random()` needs no call through a pointer, and a plain walk that a user wrote takes
    12% less time.
    """
    with _needed_to("find a generator's state"):
        state = _bit_generator(context, builder, rng).state
    return builder.inttoptr(state, ir.IntType(64).as_pointer())


def bit_generator_for_c(context: Target, builder: Builder, rng: ir.Value) -> ir.Value:
    """A pointer to a Generator's `bitgen_t`, with which NumPy's own functions can draw."""
    with _needed_to("give a generator to NumPy"):
        bits = _bit_generator(context, builder, rng)
        draws = [getattr(bits, f"fnptr_next_{x}") for x in ("uint64", "uint32", "double", "uint64")]
    return cgutils.alloca_once_value(builder, cgutils.pack_array(builder, [bits.state, *draws]))


def represent_as_generator(kind: type) -> None:
    """Hold a subclass of Numba's type for generators as Numba does, but count no references to it.

    Its caller keeps it alive. With counting, each `rng.random()` of a walk on a tape would take
    two atomic operations, and the walk 2.7 times as long.
    """
    bits = numba.typeof(np.random.SFC64(0))

    @register_model(kind)
    class _Uncounted(models.StructModel):
        def __init__(self, manager: object, own: object) -> None:
            super().__init__(manager, own, [("bit_generator", bits), ("parent", types.pyobject)])

    @unbox(kind)
    def _(own: object, rng: ir.Value, boxing: Any) -> NativeValue:
        held = cgutils.create_struct_proxy(own)(boxing.context, boxing.builder)
        given = boxing.pyapi.object_getattr_string(rng, "bit_generator")
        unboxed = boxing.unbox(bits, given)
        boxing.pyapi.decref(given)
        held.bit_generator, held.parent = unboxed.value, rng
        return NativeValue(held._getvalue(), is_error=unboxed.is_error)


def as_numbas_generator(context: Target, builder: Builder, rng: ir.Value, kind: Any) -> ir.Value:
    """Such a generator as one of Numba's own type, which is `kind`."""
    with _needed_to("derive a type of generator"):
        held = cgutils.create_struct_proxy(kind)(context, builder)
        held.bit_generator, held.parent = (builder.extract_value(rng, k) for k in range(2))
        return held._getvalue()


def publish(dispatcher: Any, symbol: str) -> None:
    """Give a name to a function's machine code, for `call_published`.

    A call by Numba's own means would optimise the function again within each caller. An edited
    walk would then compile for 1.6 s, and not for 0.6 s.
    """
    with _needed_to("find a function's machine code"):
        (compiled,) = dispatcher.overloads.values()
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    llvmlite.binding.add_symbol(symbol, address)


def call_published(
    context: Target, builder: Builder, symbol: str, signature: Signature, values: Values
) -> ir.Value:
    """Emit a seldom taken call of a function that `publish` has named, and pass on its errors."""
    with _needed_to("call a function's machine code"):
        calls, result, arguments = context.call_conv, signature.return_type, signature.args
        kind = calls.get_function_type(result, arguments)
        function = cgutils.get_or_insert_function(builder.module, kind, symbol)
        function.attributes.add("cold")
        status, value = calls.call_function(builder, function, result, arguments, values)
        with cgutils.if_unlikely(builder, status.is_error):
            calls.return_status_propagate(builder, status)
    return value


def given_to(dispatcher: Any) -> tuple[list[Any], dict[str, Any]]:
    """The signatures and the options that a user gave to Numba's decorator.

    No public interface tells them, and a walk that ignored them would give other values.
    """
    with _needed_to("read a helper's options"):
        signatures = [] if dispatcher._can_compile else dispatcher.nopython_signatures
        return signatures, dispatcher.targetoptions | {"locals": dispatcher.locals}


def compile_on_first_use(dispatcher: Any, signatures: Sequence[object]) -> Compiled:
    """Give a function its signatures, which Numba's decorator would compile at once.

    At that point its helpers may not yet exist, and the walk may be in the cache, so that nothing
    needs compiling. The returned function compiles them, as does the first compiled call.
    """
    with _needed_to("honour a helper's signature"):
        from numba.core.typeinfer import register_dispatcher

        usual_template = dispatcher.get_call_template
    waiting = list(signatures)

    def compile_signatures() -> None:
        if not (now := waiting.copy()):
            return
        waiting.clear()  # first, since a function may call itself
        for signature in now:
            with register_dispatcher(dispatcher):
                dispatcher.compile(signature)
        dispatcher.disable_compile()

    def get_call_template(*args: object) -> object:
        compile_signatures()
        return usual_template(*args)

    dispatcher.get_call_template = get_call_template
    return compile_signatures


def line_being_lowered(error: Exception, file: str) -> int | None:
    """The line of a file that Numba was making machine code of, if its traceback shows that."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    for frame in reversed(frames):
        place = getattr(frame.f_locals.get("inst"), "loc", None)
        if place and file in getattr(place, "filename", ""):
            return getattr(place, "line", None)
    return None
