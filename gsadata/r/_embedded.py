"""R inside Python, through the low level of rpy2, which applies no conversion rules of its own."""

import os
import re
import subprocess
import threading
from functools import cache, partial
from importlib import import_module, metadata
from typing import Any

import pandas as pd

from gsadata.r._install import PACKAGE, find_r
from gsadata.r._wire import Message, RModel, pack, unpack

#: R runs one call at a time, and estimators call models from several threads.
_LOCK = threading.RLock()
_LABELS = ("output", "input")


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
def _helpers() -> Any:
    """An R environment with the R package's converters. Its methods for results are registered too."""
    r = _rinterface()
    helpers = r.baseenv["new.env"](parent=r.baseenv)
    for name in ("wire.R", "results.R", "pictures.R", "plots.R"):
        r.baseenv["sys.source"](str(PACKAGE / "R" / name), helpers)
    helpers["register_methods"]()
    return helpers


def _to_sexp(message: Any) -> Any:
    r = _rinterface()
    if isinstance(message, str):
        return r.StrSexpVector([message])
    if isinstance(message, bytearray):
        return r.ByteSexpVector.from_memoryview(memoryview(message)) if message else r.ByteSexpVector([])
    if isinstance(message, list):
        return r.ListSexpVector([_to_sexp(item) for item in message])
    named = _to_sexp(list(message.values()))
    named.names = r.StrSexpVector(list(message))
    return named


def _reply(function: str, *arguments: Any) -> Message:
    """What a helper returns. rpy2 reads doubles in bulk, but not bytes."""
    with _LOCK:
        return dict(_from_sexp(_helpers()["bytes_as_doubles"](_helpers()[function](*arguments))))


def _from_sexp(sexp: Any) -> Any:
    r = _rinterface()
    if sexp.typeof == r.RTYPES.STRSXP:
        return sexp[0]
    if sexp.typeof == r.RTYPES.REALSXP:
        return bytes(sexp.memoryview()) if len(sexp) else b""
    items = [_from_sexp(item) for item in sexp]
    return items if sexp.names is r.NULL or not items else dict(zip(sexp.names, items, strict=True))


def _check_is_r(value: Any, function: str) -> None:
    if not isinstance(value, _rinterface().Sexp):
        raise TypeError(f"{function} takes an R object from rpy2, not a {type(value).__name__}.")


def to_r(value: Any) -> Any:
    """Copy a table or a result into R, with its missing values, levels, dates and names.

    Parameters
    ----------
    value : DataFrame, Series, array, Study or fitted estimator
        Named levels of a table's index, such as ``input``, become its first columns; an unnamed index becomes
        its row names. A study or an estimator becomes the S3 object that the R package returns.

    Returns
    -------
    rpy2 object
        A ``DataFrame`` of rpy2 for a table.

    Examples
    --------
    ::

        assert to_r(pd.DataFrame({"a": [1, 2]})).nrow == 2
    """
    if type(value).__module__.partition(".")[0] not in ("pandas", "numpy", "builtins"):
        from gsadata.r._results import as_sent

        value = as_sent(value)
    message = pack(value)
    with _LOCK:
        sexp = _helpers()["unpack"](_to_sexp(message))
        # The caller's own rules could turn it straight back into pandas.
        with import_module("rpy2.robjects").default_converter.context() as rules:
            return rules.rpy2py(sexp)


def from_r(value: Any) -> Any:
    """Copy an R object into Python, with its missing values, levels, dates and names.

    Parameters
    ----------
    value : rpy2 object

    Returns
    -------
    DataFrame, Series, ndarray, dict or list
        A DataFrame for a data frame, a tibble or a matrix with column names; an array for another matrix; a
        Series for a vector; a dict for a list with distinct names; scikit-survival's structured array for a ``Surv``. A
        result of the R package gives a dict whose tables are indexed as in Python.

    Examples
    --------
    ::

        from rpy2.robjects import r

        assert from_r(r("data.frame(a = c(1L, NA))"))["a"].isna().tolist() == [False, True]
    """
    _check_is_r(value, "from_r")
    with _LOCK:
        reply, is_result = _reply("pack_or_explain", value), "gsa_result" in value.rclass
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


def as_model(model: Any) -> RModel:
    """Use an R function or a fitted R model wherever a `model` is taken.

    Parameters
    ----------
    model : rpy2 object
        A function from a data frame to one number per row, or an object with a ``predict`` method. A ``glm``
        predicts on the scale of its response.

    Returns
    -------
    callable
        From a DataFrame to an array of floats. The model is used as it is, never refitted.

    Examples
    --------
    ::

        from rpy2.robjects import r

        double = as_model(r("function(X) 2 * X$a"))
        assert double(pd.DataFrame({"a": [1, 2]})).tolist() == [2, 4]
    """
    _check_is_r(model, "as_model")
    with _LOCK:
        if not _helpers()["is_model"](model)[0]:
            raise TypeError(f"as_model takes an R function or a fitted model, not R's {next(iter(model.rclass))}.")
    return RModel(partial(_evaluate, model))


def _evaluate(model: Any, message: Message) -> Message:
    with _LOCK:
        return _reply("evaluate_packed", model, _to_sexp(message))
