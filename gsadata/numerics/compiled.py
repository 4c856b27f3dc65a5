"""The one way in which inner loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _OptionalCache(FunctionCache):
    """numba's cache only saves time, yet numba lets a full disk or a damaged file in it stop the program."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling signals bad bytes with any exception.
            with suppress(OSError):
                self.flush()  # An empty index lets the next save replace the damaged files.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Saving reads the index too.
            super().save_overload(sig, data)


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first call, and keep the result on disk if there is a place for it."""
    dispatcher = njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # A read-only install, for a user without a home folder.
        dispatcher._cache = _OptionalCache(function)  # As cache=True does; no public name takes another class.
    return dispatcher
