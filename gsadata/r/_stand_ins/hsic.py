"""``sensiHSIC`` and ``testHSIC``, on the parts of `HSIC`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, gamma, gammainc

from gsadata._notes import raise_warnings
from gsadata._options import check_choice, check_integer
from gsadata._warnings import DataWarning, DependenceWarning, listing, warn
from gsadata.indices.hsic.anova import Anova
from gsadata.indices.hsic.doubts import not_uniform, weak_indices
from gsadata.indices.hsic.first_order import Measures, NullMethod, U, V, measure
from gsadata.indices.hsic.kernels import RATES
from gsadata.indices.hsic.problem import Choice, Problem
from gsadata.numerics.arrays import Floats, Ints, effective_size, is_constant, is_uniform
from gsadata.numerics.ranks import uniform_scores
from gsadata.r._stand_ins.rows import Resampling, read_rows, split
from gsadata.tables.columns import as_names
from gsadata.tables.sample import Sample
from gsadata.tables.screening import FEW_EVENTS, dependence_doubts, dominating_row

_SMOOTH = {"rbf": "gaussian", "laplace": "laplace", "matern3": "matern32", "matern5": "matern52"}
_KERNELS = _SMOOTH | {"sobolev1": "sobolev", "categ": "equality"}
#: The other smooth kernels are exp(−r) times a polynomial in the scaled distance r.
_POLYNOMIALS: dict[str, list[float]] = {"laplace": [1], "matern32": [1, 1], "matern52": [1, 1, 1 / 3]}
#: The variance of the gamma test needs this many rows.
_LEAST_ROWS = 6


def _for_each(argument: str, value: Any, count: int) -> list[Any]:
    values = list(value.values()) if isinstance(value, dict) else as_names(value)
    if len(values) not in (1, count):
        allowed = f"one value or {count}" if count > 1 else "one value"
        raise ValueError(f"{argument} must have {allowed}, not {len(values)}.")
    return values * count if len(values) == 1 else values


def _kernel(side: str, name: Any, width: Any, values: Floats, label: Any, settings: dict[str, Any]) -> Choice:
    """One column's kernel. Its bandwidth, if it has one, is the column's deviation unless given."""
    if not isinstance(name, str) or name not in _KERNELS:
        raise ValueError(f"kernel{side} = {name!r} is not supported; choose among {listing(_KERNELS)}.")
    needs_unit = name == "sobolev1" or (side == "X" and settings["anova"])
    is_ranked = needs_unit and not settings["is.uniform"]
    if side == "X" and not (is_ranked or settings["is.uniform"]):
        raise ValueError(
            f"anova$is.uniform = FALSE is not supported with kernelX = {name!r} unless anova$obj is given."
        )
    if needs_unit and not is_ranked and (values.min() < 0 or values.max() > 1):
        what = f"kernel{side} = 'sobolev1'" if name == "sobolev1" else "anova"
        remedy = "; set is.uniform = FALSE in anova" if side == "X" else ""
        raise ValueError(f"{what} needs values from 0 to 1, unlike those of '{label}'{remedy}.")
    if name not in _SMOOTH:
        if not pd.isna(width):
            raise ValueError(f"param{side} must be NA for the kernel {name!r}, which has no parameter.")
        return Choice(_KERNELS[name], is_ranked)
    if pd.isna(width):
        scaled = uniform_scores(values, np.full(len(values), 1 / len(values))) if is_ranked else values
        return Choice(_KERNELS[name], is_ranked, float(scaled.std(ddof=1)) or None)
    if isinstance(width, bool | str) or not 0 < width < np.inf:
        raise ValueError(f"param{side} must be positive or NA, not {width!r}.")
    return Choice(_KERNELS[name], is_ranked, float(width))


def _offsets(kernel: Choice, x: Floats) -> Floats:
    """The f for which k(x, x′) − f(x) − f(x′) has mean 1 over a uniform x′, as the ANOVA needs.

    That is m(x) − (M + 1) / 2, where m is the mean of k over x′, and M the mean of m.
    """
    if kernel.bandwidth is None:
        return np.zeros(len(x))
    unit = kernel.bandwidth / RATES[kernel.kind]

    def integral(end: Any, power: int) -> Any:
        """Of t^power k(t), over the distances t from 0 to `end`."""
        order, r = power + 1, end / unit
        if kernel.kind == "gaussian":
            return unit**order * gamma(order / 2) * gammainc(order / 2, r**2) / 2
        terms = enumerate(_POLYNOMIALS[kernel.kind], order)
        return unit**order * sum(factor * gamma(k) * gammainc(k, r) for k, factor in terms)

    return integral(x, 0) + integral(1 - x, 0) - (integral(1, 0) - integral(1, 1)) - 0.5


def _weight(argument: str, options: dict[str, Any], y: Floats) -> Floats:
    """How much each output counts as beyond the threshold of `target` or `cond`."""
    kind, c, upper = options["type"], options["c"], options.get("upper", True)
    if unknown := options.keys() - {"c", "type", "upper"}:
        raise ValueError(f"{argument} has {listing(sorted(unknown))}, which is not supported.")
    check_choice(f"{argument}$type", kind, ("indicTh", "zeroTh", "logistic", "exp1side"))
    check_choice(f"{argument}$upper", upper, (True, False))
    excess = y - c if upper else c - y
    if (count := np.sum(excess > 0)) < FEW_EVENTS:
        sentence = f"{count} of the {len(y):,} outputs are {'above' if upper else 'below'} {argument}$c = {c:g}"
        if not count:
            raise ValueError(f"{sentence}; they run from {y.min():.6g} to {y.max():.6g}.")
        warn(DataWarning(f"Only {sentence}, so the indices are rough."))
    if kind == "exp1side":
        return np.exp(np.minimum(excess, 0) / (y.std(ddof=1) / 5))
    if kind != "logistic":
        return (excess > 0) * (y if kind == "zeroTh" else 1.0)
    if c == 0:
        raise ValueError(f"{argument}$type = 'logistic' divides by c, which cannot be 0; choose another type.")
    return expit(excess / abs(c))


@dataclass(frozen=True)
class _Rows:
    """The inputs and the outputs, each with its kernel."""

    X: Floats
    Y: Floats
    #: They need not sum to 1.
    weights: Floats
    inputs: list[Choice]
    outputs: list[Choice]
    is_unbiased: bool

    def take(self, rows: Ints) -> "_Rows":
        return replace(self, X=self.X[rows], Y=self.Y[rows], weights=self.weights[rows])

    @property
    def is_undefined(self) -> bool:
        return not len(self.Y) or round(effective_size(self.shares), 6) < _LEAST_ROWS or all(is_constant(self.Y))

    @property
    def shares(self) -> Floats:
        return self.weights / self.weights.sum()

    def problem(self) -> Problem:
        """Every input against the only output."""
        players: list[Ints] = [
            np.array([] if fixed else [j], dtype=np.intp) for j, fixed in enumerate(is_constant(self.X))
        ]
        return Problem(self.X, self.Y[:, 0], self.shares, self.inputs, self.outputs[0], players, self.is_unbiased)

    @cached_property
    def measures(self) -> Measures:
        """Those of `problem`, without a test."""
        return measure(self.problem(), NullMethod(), None)

    def indices(self, testing: NullMethod) -> Floats:
        """Three rows: each input's HSIC, its normalised form, and its p-value."""
        which = U if self.is_unbiased else V

        def of(found: Measures) -> Floats:
            return np.array([found.hsic[:, which], found.r2[:, which], found.p_values])

        if len(self.outputs) == 1:
            return of(self.measures if testing.method is None else measure(self.problem(), testing, None))
        # HSIC is symmetric, so the product of the outputs' kernels is that of a group, against each input in turn.
        group: list[Ints] = [np.arange(len(self.outputs))]
        table = np.tile([[0.0], [0.0], [1.0]], len(self.inputs))
        for j in np.flatnonzero(~is_constant(self.X)):
            swapped = Problem(self.Y, self.X[:, j], self.shares, self.outputs, self.inputs[j], group, self.is_unbiased)
            table[:, j] = of(measure(swapped, testing, None))[:, 0]
        return table

    def anova(self) -> Anova:
        offsets = [
            _offsets(kernel, uniform_scores(x, self.shares) if kernel.ranked else x)
            for kernel, x in zip(self.inputs, self.X.T, strict=True)
        ]
        return Anova.of(self.problem(), np.zeros(len(self.inputs), dtype=bool), None, np.array(offsets))


def _read(X: pd.DataFrame, y: pd.Series | Floats, settings: dict[str, Any]) -> tuple[_Rows, Sample]:
    """The rows that count, with the inputs in the user's order; and the same rows as a sample, for its notes."""
    check_choice("estimator.type", settings["estimator.type"], ("V-stat", "U-stat"))
    Y = np.column_stack([y])
    asked = [argument for argument in ("target", "cond", "anova") if settings.get(argument)]
    if asked[:2] == ["target", "cond"]:
        raise ValueError("target and cond together are not supported; give one of them.")
    if asked and Y.shape[1] > 1:
        raise ValueError(f"{asked[0]} is not supported with several outputs; give one at a time.")
    complete = pd.Series(np.where(np.isfinite(Y).all(axis=1), Y[:, 0], np.nan))
    sample, order = read_rows(X, complete, of_variance=False)
    Y, weights = Y[sample.rows], np.ones(len(sample.y))
    if "target" in asked:
        Y = _weight("target", settings["target"], sample.y)[:, None]
    if "cond" in asked and (weights := _weight("cond", settings["cond"], sample.y)).min() < 0:
        raise ValueError("cond$type = 'zeroTh' weighs rows by their outputs, some of which are negative.")
    if is_constant(Y).any():
        what = "The weight of target" if "target" in asked else f"Column {np.argmax(is_constant(Y)) + 1} of y"
        raise ValueError(f"{what} is constant, so there is nothing to explain.")

    def kernels(side: str, values: Floats, labels: Any) -> list[Choice]:
        names, widths = (_for_each(key, settings[key], len(labels)) for key in (f"kernel{side}", f"param{side}"))
        return [_kernel(side, *column, settings) for column in zip(names, widths, values.T, labels, strict=True)]

    for j, name in zip(order, _for_each("kernelX", settings["kernelX"], len(order)), strict=True):
        if sample.categorical[j] and name != "categ":
            remedy = "anova does not take; use gsa_hsic()" if settings["anova"] else "need kernelX = 'categ'"
            raise ValueError(f"'{sample.names[j]}' holds labels, which {remedy}.")
    inputs, outputs = kernels("X", sample.X[:, order], sample.given_order), kernels("Y", Y, ["y"] * Y.shape[1])
    if "target" not in asked and outputs[0].bandwidth and np.all(pd.isna(settings["paramY"])):
        raise_warnings(dominating_row(sample))
    counted = np.flatnonzero(weights > 1e-16 * weights.max())
    rows = _Rows(sample.X[:, order], Y, weights, inputs, outputs, settings["estimator.type"] == "U-stat").take(counted)
    if rows.is_undefined:
        where = ", as cond weighs them" if "cond" in asked else ""
        raise ValueError(f"HSIC needs at least {_LEAST_ROWS} rows whose outputs are not all equal{where}.")
    return rows, sample.take(counted).weighted(rows.shares)


def indices(X: pd.DataFrame, y: pd.Series | Floats, settings: dict[str, Any], **resampling: Any) -> dict[str, Any]:
    """The tables of ``sensiHSIC``, and the bandwidths used."""
    plan, (rows, sample) = Resampling(**resampling), _read(X, y, settings)
    fields = ["HSICXY", "S", *(["FO", "TO", "TO.num", "denom"] if settings["anova"] else [])]

    def compute(part: _Rows, anova: Anova | None) -> Floats:
        hsic, r2, _ = part.indices(NullMethod())
        if anova is None:
            return np.concatenate([hsic, r2])
        shares = [anova.shares(hsic), anova.shares(anova.totals)]
        return np.concatenate([hsic, r2, *shares, anova.totals, np.full(len(hsic), anova.whole)])

    def statistic(some: Ints) -> Floats:
        if (part := rows.take(some)).is_undefined:
            return np.full(len(original), np.nan)
        return compute(part, part.anova() if settings["anova"] else None)

    anova = rows.anova() if settings["anova"] else None
    if anova is not None:
        raise_warnings(dependence_doubts(sample, "HSIC-ANOVA", "FO and TO are then not shares of the whole: read S"))
        for found in not_uniform(sample) if settings["is.uniform"] else []:
            names = listing(found.inputs)
            warn(DependenceWarning(f"anova assumes inputs uniform on 0..1, unlike {names}; set is.uniform = FALSE."))
    if len(rows.outputs) == 1:
        raise_warnings(weak_indices(sample, rows.measures, anova))
    original = compute(rows, anova)
    return {
        "tables": split(plan.subsample(statistic, len(rows.Y), len(rows.Y) // 2, original), fields),
        "paramX": np.array([kernel.bandwidth for kernel in rows.inputs], dtype=float),
        "paramY": np.array([kernel.bandwidth for kernel in rows.outputs], dtype=float),
    }


def p_values(
    X: pd.DataFrame, y: pd.Series | Floats, settings: dict[str, Any], test: str, B: int, seed: int
) -> pd.DataFrame:
    """The p-values of ``testHSIC``, which are not adjusted for the number of inputs."""
    check_integer("B", B, 1)
    rows, shuffling = _read(X, y, settings)[0], NullMethod("permutation", B, seed)
    if is_uniform(rows.weights):
        found = rows.indices(shuffling if test == "permutation" else NullMethod("gamma"))[2]
    elif test == "permutation":  # A row's weight belongs to its output, so the inputs are what moves.
        others = (replace(rows, X=rows.X[shuffling.shuffle(k, len(rows.X))]) for k in range(B))
        observed, shuffled = rows.indices(NullMethod())[0], [other.indices(NullMethod())[0] for other in others]
        found = shuffling.p_values(observed, np.array(shuffled), np.abs(observed))
    else:  # Gretton's moments are those of equal weights.
        found = rows.indices(NullMethod("moments"))[2]
    return pd.DataFrame({"original": found})
