"""``sensiHSIC``, ``testHSIC`` and ``sensiFdiv``, on `HSIC` and `CsiszarIndices`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from gsadata._options import check_choice, check_integer
from gsadata._warnings import listing
from gsadata.indices.csiszar import CsiszarIndices
from gsadata.indices.hsic import HSIC
from gsadata.numerics.arrays import Floats, Ints
from gsadata.r._stand_ins.rows import Resampling, read_rows, split
from gsadata.tables.columns import as_names
from gsadata.tables.events import Event
from gsadata.tables.sample import Sample

_SMOOTH = {"rbf": "gaussian", "laplace": "laplace", "matern3": "matern32", "matern5": "matern52"}
_KERNELS = _SMOOTH | {"sobolev1": "sobolev", "categ": "equality"}
#: Each divergence's column, and its factor: R's total variation has no half.
_DIVERGENCES = {"TV": ("tv", 2), "KL": ("kl", 1), "Hellinger": ("hellinger", 1), "Chi2": ("chi2", 1)}


def _for_each(argument: str, value: Any, count: int) -> list[Any]:
    values = list(value.values()) if isinstance(value, dict) else as_names(value)
    if len(values) not in (1, count):
        raise ValueError(f"{argument} must have one value{f' or {count}' * (count > 1)}, not {len(values)}.")
    return values * count if len(values) == 1 else values


def _kernel(side: str, name: Any, width: Any, values: Floats, label: Any, is_ranked: bool) -> tuple[str, float | None]:
    """The core's name for a kernel, and its bandwidth if it has one: the column's deviation unless given."""
    if not isinstance(name, str) or name not in _KERNELS:
        raise ValueError(f"kernel{side} = {name!r} is not supported; choose among {listing(_KERNELS)}.")
    if name == "sobolev1" and not is_ranked and (values.min() < 0 or values.max() > 1):
        remedy = "; pass anova = list(is.uniform = FALSE)" if side == "X" else ""
        raise ValueError(f"kernel{side} = 'sobolev1' needs values from 0 to 1, unlike those of '{label}'{remedy}.")
    if pd.isna(width):
        return _KERNELS[name], float(values.std(ddof=1)) or None if name in _SMOOTH else None
    if name not in _SMOOTH:
        raise ValueError(f"param{side} must be NA for the kernel {name!r}, which has no parameter.")
    if isinstance(width, bool | str) or not 0 < width < np.inf:
        raise ValueError(f"param{side} must be positive or NA, not {width!r}.")
    return _KERNELS[name], float(width)


def _threshold(argument: str, options: dict[str, Any] | None) -> str | None:
    """R's list for `target` or `cond`, as an event."""
    if options is None:
        return None
    if not isinstance(options, dict) or isinstance(options.get("c"), bool) or not np.isscalar(options.get("c")):
        raise ValueError(f'{argument} must be a list such as list(c = 3, type = "indicTh").')
    if options.get("type") != "indicTh":
        raise ValueError(f'Smooth weights are not supported; {argument} needs type = "indicTh".')
    if unknown := options.keys() - {"c", "type", "upper"}:
        raise ValueError(f"{argument} has {listing(sorted(unknown))}, which is not supported.")
    check_choice(f"{argument}$upper", options.get("upper", True), (True, False))
    return f"{'>' if options.get('upper', True) else '<'} {options['c']!r}"


def _hsic_arguments(sample: Sample, order: Ints, settings: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `HSIC` that mean what the `settings` of ``sensiHSIC`` do."""
    check_choice("estimator.type", settings["estimator.type"], ("V-stat", "U-stat"))
    event, given = _threshold("target", settings.get("target")), _threshold("cond", settings.get("cond"))
    if event and given:
        raise ValueError("target and cond together are not supported; give one of them.")
    names, widths = (_for_each(argument, settings[argument], len(order)) for argument in ("kernelX", "paramX"))
    is_ranked = not settings["is.uniform"]
    if (is_ranked or settings["anova"]) and any(name != "sobolev1" for name in names):
        raise ValueError("anova is not supported with other kernels than kernelX = 'sobolev1'.")
    kernels, bandwidths = {}, {}
    for j, name, width in zip(order, names, widths, strict=True):
        label = sample.names[j]
        if sample.categorical[j] and name != "categ":
            raise ValueError(f"'{label}' holds labels, so its kernelX must be 'categ', not {name!r}.")
        kernels[label], bandwidths[label] = _kernel("X", name, width, sample.X[:, j], label, is_ranked)
    y = sample.y if event is None else Event.parse(event, "target").contains(sample.y).astype(float)
    name, width = (_for_each(argument, settings[argument], 1)[0] for argument in ("kernelY", "paramY"))
    output_kernel, output_bandwidth = _kernel("Y", name, width, y, "y", is_ranked)
    return {
        "kernel": kernels,
        "bandwidth": {label: width for label, width in bandwidths.items() if width} or None,
        "output_kernel": output_kernel,
        "output_bandwidth": output_bandwidth,
        "statistic": settings["estimator.type"][0].lower(),
        "to_uniform": is_ranked,
        "event": event,
        "given": given,
        "nan_policy": "omit",
    }


def _by_halves(
    plan: Resampling, sample: Sample, original: Floats, compute: Callable[[pd.DataFrame, Floats], Floats]
) -> pd.DataFrame:
    def statistic(rows: Ints) -> Floats:
        try:
            return compute(sample.frame(sample.X[rows]), sample.y[rows])
        except ValueError:  # The output does not vary on these rows; the resampling counts them in a warning.
            return np.full(len(original), np.nan)

    return plan.subsample(statistic, len(sample.y), len(sample.y) // 2, original)


def hsic(X: pd.DataFrame, y: pd.Series, settings: dict[str, Any], **resampling: Any) -> dict[str, Any]:
    """The tables of ``sensiHSIC``, and the bandwidths used."""
    plan = Resampling(**resampling)
    sample, order = read_rows(X, y, of_variance=False)
    arguments = _hsic_arguments(sample, order, settings)
    fields = ["HSICXY", "S", *(["FO", "TO", "TO.num", "denom"] if settings["anova"] else [])]

    def compute(inputs: pd.DataFrame, outputs: Floats) -> Floats:
        fitted = HSIC(**arguments, test=None, anova=settings["anova"]).fit(inputs, outputs, clusters=None)
        table = fitted.indices_
        if not settings["anova"]:
            return np.concatenate([table["hsic"], table["r2"]])
        whole = fitted._anovas("anova")["y"].whole
        shares = [table["first"], table["total"], table["total"] * whole, np.full(len(table), whole)]
        return np.concatenate([table["hsic"], table["r2"], *shares])

    original = compute(sample.frame(sample.X), sample.y)
    return {
        "tables": split(_by_halves(plan, sample, original, compute), fields),
        "paramX": np.array([(arguments["bandwidth"] or {}).get(name, np.nan) for name in sample.given_order]),
        "paramY": arguments["output_bandwidth"] or np.nan,
    }


def p_values(X: pd.DataFrame, y: pd.Series, settings: dict[str, Any], test: str, B: int, seed: int) -> pd.DataFrame:
    """The p-values of ``testHSIC``, which are not adjusted for the number of inputs."""
    check_integer("B", B, 1)
    sample, order = read_rows(X, y, of_variance=False)
    estimator = HSIC(**_hsic_arguments(sample, order, settings), test=test, n_permutations=B, anova=False)
    estimator.set_params(random_state=seed).fit(sample.frame(sample.X), sample.y, clusters=None)
    return pd.DataFrame({"original": estimator.indices_["p_value"].to_numpy()})


def divergences(X: pd.DataFrame, y: pd.Series, fdiv: Any, **resampling: Any) -> dict[str, pd.DataFrame]:
    """A table for each divergence named in `fdiv`."""
    plan, names = Resampling(**resampling), list(dict.fromkeys(map(str, as_names(fdiv))))
    for name in names or [""]:
        check_choice("fdiv", name, _DIVERGENCES)
    sample, _ = read_rows(X, y, of_variance=False)

    def compute(inputs: pd.DataFrame, outputs: Floats) -> Floats:
        table = CsiszarIndices(test=None, nan_policy="omit").fit(inputs, outputs, clusters=None).indices_
        return np.concatenate([factor * table[column] for column, factor in map(_DIVERGENCES.__getitem__, names)])

    return split(_by_halves(plan, sample, compute(sample.frame(sample.X), sample.y), compute), names)
