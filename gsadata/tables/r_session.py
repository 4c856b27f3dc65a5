"""R inside Python, through the low level of rpy2, which applies no conversion rules of its own."""

import os
import re
import shutil
import subprocess
import threading
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import pandas as pd

from gsadata.tables.r_wire import Message, unpack

#: The source of the R package.
PACKAGE = Path(__file__).parents[1] / "r" / "package"
#: R runs one call at a time, and estimators call models from several threads.
LOCK = threading.RLock()
_LABELS = ("output", "input")


def find_r(program: str = "R") -> str | None:
    """The path of R or Rscript: in ``R_HOME`` if that is set, or else on the PATH."""
    home = os.environ.get("R_HOME")
    return shutil.which(program, path=os.path.join(home, "bin") if home else None)


@cache
def _rinterface() -> Any:
    """Start R, or say what is missing."""
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        rinterface = import_module("rpy2.rinterface")
        rinterface.initr()
    except Exception as error:  # rpy2 fails with errors of many classes, some of them cffi's.
        raise ImportError(_why_not_loaded(error)) from error
    finally:
        # rpy2 puts R's folders first. That affects only child processes, where a worker of joblib or Dask would
        # load the system's libpython in place of its own.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if libraries is not None:
            os.environ["LD_LIBRARY_PATH"] = libraries
    return rinterface


def _why_not_loaded(error: Exception) -> str:
    program = find_r()
    if program is None:
        return "gsadata.r needs R, which was not found; install it, and put it on the PATH or set R_HOME."
    found = re.search(r"\d+\.\d+\.\d+", subprocess.run([program, "--version"], capture_output=True, text=True).stdout)
    r = f"R {found[0]}" if found else "your R"
    is_old = found is not None and tuple(map(int, found[0].split("."))) < (4, 5)
    wanted = "rpy2>=3.5.17,<3.6" if is_old else "rpy2>=3.6.7"
    try:
        installed = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return f'gsadata.r needs rpy2, which is not installed; for {r}, run: pip install "{wanted}"'
    # A cached wheel may have been compiled for another R.
    remedy = f'pip install --force-reinstall --no-cache-dir "{wanted}"'
    return f"rpy2 {installed} does not load on {r} ({' '.join(str(error).split())}); run: {remedy}"


@cache
def helpers() -> Any:
    """An R environment with the R package's converters. Its methods for results are registered too."""
    r = _rinterface()
    environment = r.baseenv["new.env"](parent=r.baseenv)
    for name in ("wire.R", "results.R", "pictures.R", "plots.R"):
        r.baseenv["sys.source"](str(PACKAGE / "R" / name), environment)
    environment["register_methods"]()
    return environment


def to_sexp(message: Any) -> Any:
    """A message as nested R lists."""
    r = _rinterface()
    if isinstance(message, str):
        return r.StrSexpVector([message])
    if isinstance(message, bytearray):
        return r.ByteSexpVector.from_memoryview(memoryview(message)) if message else r.ByteSexpVector([])
    if isinstance(message, list):
        return r.ListSexpVector([to_sexp(item) for item in message])
    named = to_sexp(list(message.values()))
    named.names = r.StrSexpVector(list(message))
    return named


def reply_of(function: str, *arguments: Any) -> Message:
    """What a helper returns. rpy2 reads doubles in bulk, but not bytes."""
    with LOCK:
        return dict(_from_sexp(helpers()["bytes_as_doubles"](helpers()[function](*arguments))))


def _from_sexp(sexp: Any) -> Any:
    r = _rinterface()
    if sexp.typeof == r.RTYPES.STRSXP:
        return sexp[0]
    if sexp.typeof == r.RTYPES.REALSXP:
        return bytes(sexp.memoryview()) if len(sexp) else b""
    items = [_from_sexp(item) for item in sexp]
    return items if sexp.names is r.NULL or not items else dict(zip(sexp.names, items, strict=True))


def check_is_r(value: Any, function: str) -> None:
    """Refuse anything but an rpy2 object, in the name of `function`."""
    if not isinstance(value, _rinterface().Sexp):
        raise TypeError(f"{function} takes an R object from rpy2, not a {type(value).__name__}.")


def from_r(value: Any) -> Any:
    """An rpy2 object as `gsadata.r.from_r` describes it."""
    check_is_r(value, "from_r")
    with LOCK:
        reply, is_result = reply_of("pack_or_explain", value), "gsa_result" in value.rclass
    if "error" in reply:
        raise TypeError(reply["error"])
    converted = unpack(reply["value"])
    return {name: _as_member(name, item) for name, item in converted.items()} if is_result else converted


def _as_member(name: str, item: Any) -> Any:
    """A field of an S3 result in the form that it has in Python."""
    if isinstance(item, pd.DataFrame) and name != "path":
        levels = [level for level in _LABELS if level in item.columns[:2]]
        return item.set_index(levels) if levels else item
    if name in ("keep", "drop", "unsure", "notes", "note_codes", "note_outputs"):
        return [None if pd.isna(text) else text for text in item]
    if name == "note_inputs":
        return [names.tolist() for names in item]
    is_single = isinstance(item, pd.Series) and isinstance(item.index, pd.RangeIndex) and len(item) == 1
    return item.item() if is_single else item
