"""The one entry point of the R package."""

import atexit
import multiprocessing
import sys
import warnings
from importlib import import_module
from typing import Any

import pandas as pd

from gsadata._notes import Note
from gsadata._warnings import GsaWarning
from gsadata.tables.r_wire import Message, pack, unpack


def call(name: str, data: Message, options: Message) -> Message:
    """Run ``<module>.<function>`` of this package, and reply with its value or error, and its warnings.

    Parameters
    ----------
    name : str
        Such as ``"_native.analyze"``.
    data : message
        A named list of arguments that arrive as pandas objects.
    options : message
        A named list of arguments that arrive as Python's scalars, lists and dicts.
    """
    module, _, function = name.rpartition(".")
    reply: Message = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GsaWarning)
        try:
            run = getattr(import_module(f"gsadata.r.{module}"), function)
            reply["value"] = pack(run(**(unpack(data) or {}), **(_plain(unpack(options)) or {})))
        except (ValueError, TypeError, OSError) as error:
            reply["error"] = str(error)
        except Exception as error:
            reply["error"] = f"Python raised {type(error).__name__}: {error}"
    found = {str(warning.message): warning for warning in caught}
    return reply | {
        "warnings": list(found),
        "categories": [warning.category.__name__ for warning in found.values()],
        "codes": [_code(warning.message) for warning in found.values()],
    }


def _code(warning: Warning | str) -> str:
    """The code of the note that a warning raises; empty for any other warning."""
    return next((found.code for found in getattr(warning, "args", ()) if isinstance(found, Note)), "")


def _plain(value: Any) -> Any:
    """R has no scalars, and writes integers as doubles."""
    if isinstance(value, pd.Series):
        items = [None if pd.isna(item) else _plain(item) for item in value.tolist()]
        if not isinstance(value.index, pd.RangeIndex):
            return dict(zip(value.index, items, strict=True))
        return items if len(items) != 1 else float("nan") if items[0] is None else items[0]
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def is_host() -> bool:
    """Whether R runs inside this Python, which then shuts down by itself and cannot be called as R exits."""
    return "rpy2.rinterface" in sys.modules


def finish() -> None:
    """Stop joblib's worker processes. R exits without shutting Python down, so they would outlive it by minutes."""
    if multiprocessing.active_children():
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown(wait=True, kill_workers=True)
        atexit._run_exitfuncs()  # They free the workers' semaphores and temporary folders.


def version() -> str:
    """The version of the Python package, which the R package must share."""
    from gsadata import __version__

    return __version__
