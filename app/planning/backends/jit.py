"""Compile functions with Numba, so that nothing is ever compiled while a user's clock runs.

Python calls a `kernel`, and kernels call a `subroutine`. Both release the GIL.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba.core import caching, compiler, dispatcher

from app.planning.schema.garbage import collector_paused

F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    np.random.Generator: numba.typeof(np.random.default_rng(0)),
}


def kernel(function: F) -> F:
    """Compile a function, or load it from the cache, at import and for its annotated types only."""
    return _compiled(function, compiler.Compiler)


def whole_program_kernel(function: F) -> F:
    """A `kernel` that passes large named tuples among many small subroutines.

    Numba passes each field of each array in a tuple as an argument of its own. Copying hundreds of
    them can take longer than a subroutine's work, so LLVM is allowed to drop the unused ones.
    """
    return _compiled(function, _WholeProgram)


def _compiled(function: F, pipeline: type) -> F:
    hints = get_type_hints(function, include_extras=True)
    compiled = _jit(function, pipeline_class=pipeline)
    compiled._cache = _Cache(function)
    with collector_paused():  # Collecting would take a tenth of the time.
        compiled.compile(tuple(_numba_type(hints[name]) for name in _parameters(function)))
    compiled.disable_compile()
    return cast(F, compiled)


def subroutine(function: F) -> F:
    """Compile a function that only compiled code calls. Define it before its callers.

    It must not allocate arrays, because it is compiled without reference counts for speed.
    """
    return cast(F, _jit(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True))


def inlined(function: F) -> F:
    """A subroutine that is copied into its callers, which spares passing large named tuples."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, _jit(function, _nrt=False, **options))


def _jit(function: Callable[..., Any], **options: object) -> Any:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # Without this, Numba compiles a subroutine again for each constant that a caller passes to it.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, named: resolve(
        tuple(map(numba.types.unliteral, args)), named
    )
    return compiled


def _parameters(function: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(function).parameters)


def _numba_type(hint: Any) -> Any:
    """Translate a scalar, an array type of `arrays.py`, or a named tuple of these.

    The annotation of an array of records also gives the dtype.
    """
    if hint in _SCALARS:
        return _SCALARS[hint]
    if get_origin(hint) is Annotated:
        array, axes, *record = get_args(hint)
        (element,) = record or get_args(get_args(array)[-1]) or get_args(array)
        return numba.types.Array(numba.from_dtype(np.dtype(element)), axes, "C")
    fields = get_type_hints(hint, include_extras=True).values()
    return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)


def _source_files(function: Any, seen: set[str]) -> set[str]:
    """The files of a function, and of the compiled code and named tuples that it can reach."""
    seen.add(function.__code__.co_filename)
    for value in list(function.__globals__.values()):
        if isinstance(value, dispatcher.Dispatcher):
            if value.py_func.__code__.co_filename not in seen:
                _source_files(value.py_func, seen)
        elif isinstance(value, type) and hasattr(value, "_fields"):
            seen.add(inspect.getfile(value))
    return seen


class _WholeProgram(compiler.Compiler):  # type: ignore[misc]
    """Make a kernel's subroutines private to it, so that LLVM may change their arguments."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        library = self.state.library = self.state.targetctx.codegen().create_library("kernel")
        library.enable_object_caching()
        optimise = library._optimize_final_module

        def optimise_privately() -> None:
            for function in library._final_module.functions:
                if function.linkage.name == "linkonce_odr" and "NRT" not in function.name:
                    # Under its old name, a kernel loaded later would call this changed copy.
                    function.linkage, function.name = "internal", f"{function.name}.private"
            optimise()

        library._optimize_final_module = optimise_privately


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's own cache would serve stale code after a subroutine in another file changes."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """After an upgrade, the cache may name a class or a module that no longer exists."""
        try:
            return super().load_overload(signature, context)
        except (AttributeError, ImportError):
            self.flush()
            return None

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, str]:
        sources = sorted(Path(name).read_bytes() for name in _source_files(self._py_func, set()))
        return super()._index_key(signature, codegen), hashlib.sha256(b"".join(sources)).hexdigest()
