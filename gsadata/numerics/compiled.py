"""The one way in which inner loops are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first call, and keep the result on disk if there is a place for it."""
    try:
        return njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # A read-only install, for a user without a home folder.
        return njit(nogil=True, error_model="numpy", **options)(function)
