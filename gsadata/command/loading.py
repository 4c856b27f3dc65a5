"""Importing the numerical libraries quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Keep the garbage collector away from what the block imports, now and until the process ends.

    Modules make several hundred thousand objects that all stay alive. Searching them for cycles, as they load and
    again at exit, takes a quarter of the time of importing them.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()
