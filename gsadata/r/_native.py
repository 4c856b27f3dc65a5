"""What the R package's own functions, ``gsa_*``, run."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import pandas as pd

import gsadata
from gsadata._options import check_choice
from gsadata._warnings import GsaWarning, warn
from gsadata._writing import destination
from gsadata.tables.columns import check_names
from gsadata.tables.r_wire import Classed, RModel

#: `clusters` or `time`, as R sends it: names of columns of X, or a table of values.
Structure: TypeAlias = pd.Series | pd.DataFrame | None
_WRITERS = {"report": "to_html", "json": "to_json", "excel": "to_excel"}


def check_arguments(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Refuse the options that `function` does not have, or cannot honour with an R model."""
    known = [name for name in inspect.signature(function).parameters if name not in ("data", "y", "path")]
    check_names(options, known, "The call")
    has_r_function = any(isinstance(value, RModel) for value in options.values())
    if has_r_function and options.get("n_jobs") not in (None, 1):
        raise ValueError("n_jobs cannot be honoured with an R model, because R runs one call at a time; leave it out.")


def _numbered(
    X: pd.DataFrame,
    Y: pd.DataFrame,
    weights: pd.Series | None,
    clusters: Structure,
    time: Structure,
    positions: pd.Series | None,
) -> tuple[pd.DataFrame, Any, dict[str, Any]]:
    """The inputs, the outputs and the other arguments that describe rows.

    Messages name a row by its `positions` in R's table, which count from 1. One output is not a table of outputs.
    """
    rows = pd.Index(positions) if positions is not None and positions.is_unique else pd.RangeIndex(1, len(X) + 1)
    Y = Y.set_axis(rows)
    if weights is not None:
        weights = pd.Series(weights).to_numpy(dtype=float, na_value=float("nan"))
    by_row = {"sample_weight": weights, "clusters": _structure(clusters, rows), "time": _structure(time, rows)}
    if isinstance(clusters, pd.Series) and clusters.tolist() == ["auto"]:
        by_row["clusters"] = "auto"
    return X.set_axis(rows), Y.iloc[:, 0] if Y.shape[1] == 1 else Y, by_row


def _structure(given: Structure, rows: pd.Index) -> list[str] | pd.DataFrame | None:
    if isinstance(given, pd.DataFrame):
        return given.set_axis(rows).set_axis(range(given.shape[1]), axis=1)
    return None if given is None else given.tolist() or None


def analyze(
    X: pd.DataFrame,
    Y: pd.DataFrame,
    weights: pd.Series | None,
    clusters: Structure,
    time: Structure,
    files: Any,
    positions: pd.Series | None = None,
    exposure: pd.Series | None = None,
    folds: list[list[pd.Series]] | None = None,
    observed: pd.Series | None = None,
    **options: Any,
) -> Classed:
    """Run `gsadata.analyze`, and write the reports named in `files`. `folds` is `cv` as pairs of positions from 1."""
    from gsadata.r._prediction import as_bytes, held_out
    from gsadata.r._results import from_study

    check_arguments(gsadata.analyze, options)
    check_files(files or {})
    X, y, by_row = _numbered(X, Y, weights, clusters, time, positions)
    if exposure is not None:
        options["exposure"] = exposure.to_numpy()
    if observed is not None:
        options["observed"] = observed.to_numpy()
    if folds is not None:
        options["cv"] = [(train.to_numpy() - 1, held.to_numpy() - 1) for train, held in folds]
    study = gsadata.analyze(X, y, **by_row, **{"progress": False, **options})
    for kind, path in (files or {}).items():
        try:
            getattr(study, _WRITERS[kind])(path)
        except OSError as error:  # An error would lose the study too.
            warn(GsaWarning(f"'{path}' was not written: {error.strerror or error}."))
    result = from_study(study)
    result.items |= held_out(study)
    result.attributes["predictor"] = {"stored": as_bytes(study)}
    return result


def write(stored: bytes, files: dict[str, str], model: RModel | None = None) -> None:
    """Write the reports of a study that R kept."""
    from gsadata.r._prediction import from_bytes

    check_files(files)
    study = from_bytes(stored, model)
    for kind, path in files.items():
        getattr(study, _WRITERS[kind])(path)


def check_files(files: dict[str, str]) -> None:
    """Refuse reports that cannot be written, or that would overwrite each other."""
    if len({destination(path) for path in files.values()}) < len(files):
        raise ValueError("report, json and excel must name different files.")


def fit(
    name: str,
    X: pd.DataFrame,
    Y: pd.DataFrame,
    weights: pd.Series | None,
    clusters: Structure,
    time: Structure,
    positions: pd.Series | None = None,
    **options: Any,
) -> Classed:
    """Fit the estimator of that `name`."""
    from gsadata.r._results import from_estimator

    second_order = options.pop("second_order", False) if name == "SobolIndices" else False
    check_choice("second_order", second_order, (True, False))
    over_shifts = options.pop("over_shifts", False) if name == "Robustness" else False
    kind = getattr(gsadata, name)
    check_arguments(kind, options)
    X, y, by_row = _numbered(X, Y, weights, clusters, time, positions)
    estimator = kind(**options).fit(X, y, **by_row)
    result = from_estimator(estimator)
    if second_order:
        result.items["second_order"] = estimator.second_order_
    if over_shifts is not False and over_shifts is not None:
        result.items["over_shifts"] = estimator.over_shifts(None if over_shifts is True else over_shifts)
    return result


def dataset(name: str) -> pd.DataFrame:
    """A shipped table."""
    return gsadata.datasets.load(name)


def read_table(path: str, **options: Any) -> pd.DataFrame:
    """The table in a file or a database."""
    check_arguments(gsadata.read_table, options)
    return gsadata.read_table(path, **options)


def read_study(path: str) -> Classed:
    """The study in a JSON file."""
    from gsadata.r._results import from_study

    return from_study(gsadata.read_study(path))
