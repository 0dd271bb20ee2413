"""Numba's cache on disk, made safe: whatever is wrong with it costs only a compilation."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, NullCache

from planner_core.solvers.warming import BEFORE_COMPILING


class KernelCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:  # An emptied or cut-off file fails to unpickle in many ways.
            found = None
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
        if found is None:
            BEFORE_COMPILING.get()()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # A full disk, or a damaged index that could not be replaced.
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        BEFORE_COMPILING.get()()


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """What `cache=True` does, with our cache. Where no folder can hold one, there is none."""
    try:
        dispatcher._cache = KernelCache(function)  # type: ignore[no-untyped-call]
    except RuntimeError:
        dispatcher._cache = _NoCache()
