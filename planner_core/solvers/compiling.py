"""How the solvers' functions are compiled, and where the result is kept."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from planner_core.solvers.kernel_cache import keep_on_disk

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it does without Numba's reference counts, which would cost more
# than its arithmetic on a small mine.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, **_OPTIONS}


def formula(function: _Function) -> _Function:
    """Compile a function for the kernel that Python can call too."""
    return cast(_Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def compiled(function: _Function) -> _Function:
    """Compile a part of the kernel. Only compiled code can call it."""
    return cast(_Function, numba.njit(**_INNER)(function))


def inlined(function: _Function) -> _Function:
    """Like `compiled`, for a part that runs often: a call would copy every array's header."""
    return cast(_Function, numba.njit(forceinline=True, **_INNER)(function))


def merged(function: _Function) -> _Function:
    """Like `inlined`, but not compiled on its own too, which would compile its callees again."""
    return cast(_Function, numba.njit(inline="always", **_INNER)(function))


def entry_point(function: _Function) -> _Function:
    """Compile the kernel, keeping it on disk where there is a folder to write to."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    keep_on_disk(dispatcher, function)
    return cast(_Function, dispatcher)


def source_digest(module: str) -> str:
    """A digest of the compiled source in and below a `module`'s folder, with the arrays that it
    reads. Numba's cache watches only the entry point's own file."""
    sources = (file.read_bytes() for file in sorted(Path(module).parent.rglob("*.py")))
    marks = (b"solvers.compiling", b"NamedTuple", b"numba")
    compiled = [source for source in sources if any(mark in source for mark in marks)]
    return hashlib.sha256(b"".join([*compiled, Path(__file__).read_bytes()])).hexdigest()
