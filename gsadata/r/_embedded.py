"""R's objects for Python users."""

from functools import partial
from importlib import import_module
from typing import Any

from gsadata.tables import r_session
from gsadata.tables.r_session import LOCK, check_is_r, helpers, reply_of, to_sexp
from gsadata.tables.r_wire import Message, RModel, pack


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
    with LOCK:
        sexp = helpers()["unpack"](to_sexp(message))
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
    return r_session.from_r(value)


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
    check_is_r(model, "as_model")
    with LOCK:
        if not helpers()["is_model"](model)[0]:
            raise TypeError(f"as_model takes an R function or a fitted model, not R's {next(iter(model.rclass))}.")
    return RModel(partial(_evaluate, model))


def _evaluate(model: Any, message: Message) -> Message:
    with LOCK:
        return reply_of("evaluate_packed", model, to_sexp(message))
