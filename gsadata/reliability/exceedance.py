"""The probability of an event, counted from the runs."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betainccinv

from gsadata._arguments import with_shared_arguments
from gsadata._notes import raise_warnings
from gsadata._options import check_choice, check_fraction
from gsadata._warnings import DataWarning, warn
from gsadata.numerics.arrays import Bools, Floats, effective_size
from gsadata.reliability.lifetimes import life_exceedance
from gsadata.reliability.proportions import importance_bounds, weighted_bounds
from gsadata.tables.ceilings import piled_at_maximum
from gsadata.tables.censoring import check_any_ended, check_times, read_observed, unpacked
from gsadata.tables.events import Event
from gsadata.tables.labels import labels
from gsadata.tables.table import read_outputs, read_weights, row_index
from gsadata.tables.target import describe_output

#: Below this effective number of importance-sampled rows in the event, their variance is itself doubtful.
_FEW_ROWS = 30
_COLUMNS = ["probability", "probability_low", "probability_high"]


@with_shared_arguments
def exceedance(
    y: Any,
    event: str,
    sample_weight: Any = None,
    likelihood_ratio: Any = None,
    *,
    observed: Any = None,
    confidence: float = 0.95,
    nan_policy: str = "omit",
) -> pd.DataFrame:
    """Estimate the probability of an event, with an interval that holds even if no row is in it.

    The estimate is Σ wᵢ rᵢ 1(yᵢ in the event) / Σ wᵢ, for weights w and likelihood ratios r. For plain
    independent rows the interval is Clopper and Pearson's, which is exact. Otherwise it is the same
    interval on effective counts. With `observed`, the estimate is Kaplan and Meier's.

    Parameters
    ----------
    y : array of shape (rows,) or (rows, outputs)
        The outputs, or scikit-survival's structured array of lifetimes.
    event : str
        Such as ``"> 1.05"``. For a quantile, the interval is for the threshold that these rows gave.
    sample_weight : array of shape (rows,), optional
        Normalised by their sum, so multiplying them all by 10 does not narrow the interval.
    likelihood_ratio : array of shape (rows,), optional
        The density of the true law over that of the law that the rows were drawn from; never normalised.
    observed : array of shape (rows,), optional
        If `y` is a lifetime: true where it was seen to end, and false where it was cut short. Being cut short must say
        nothing of the life that was left. `analyze` allows for censoring that depends on the inputs.
    confidence, nan_policy
        See "Shared arguments" in the manual.

    Returns
    -------
    DataFrame
        One row per output: ``probability``, ``probability_low`` and ``probability_high``. `plot_table` draws it.

    Notes
    -----
    With weights or ratios, the upper bound allows for one more heavy row in the event. A warning says when uneven
    ratios leave fewer than 30 effective rows there.

    References
    ----------
    statsmodels' documentation of ``proportion_confint``, method "beta": Clopper and Pearson's interval.

    The help page ``svyciprop`` of R's package survey, method "beta": the same on an effective count.

    Demange-Chryst, Bachoc and Morio (2021), Estimation des indices de Shapley pour l'analyse de sensibilité
    fiabiliste en présence d'entrées dépendantes par échantillonnage préférentiel, ONERA and IMT: the estimate with
    likelihood ratios.

    Examples
    --------
    >>> exceedance(np.arange(100), "> 200").round(4).iloc[0].tolist()
    [0.0, 0.0, 0.0362]
    """
    parsed = Event.parse(event)
    check_fraction("confidence", confidence)
    check_choice("nan_policy", nan_policy, ("omit", "raise"))
    y, observed = unpacked(y, observed)
    frame, _ = read_outputs(y)
    if not len(frame):
        raise ValueError("y has no rows, so there is nothing to count.")
    index = row_index(y.to_frame() if isinstance(y, pd.Series) else y, frame)
    weights = read_weights(sample_weight, index)
    ratio = None if likelihood_ratio is None else read_weights(likelihood_ratio, index, "likelihood_ratio")
    if ratio is not None and len(ratio) > 1 and abs(ratio.sum() - 1) < 1e-9:
        warn(DataWarning("likelihood_ratio sums to 1: if it was normalised, pass the raw ratio of densities instead."))

    rows, tail = [], (1 - confidence) / 2
    if observed is not None:
        if ratio is not None or frame.shape[1] > 1:
            raise ValueError("observed describes one time, and cannot go with several outputs or a likelihood_ratio.")
        bounded = _of_lives(frame.iloc[:, 0], observed, index, weights, parsed, tail, nan_policy)
        return pd.DataFrame([bounded], labels(frame.columns, "output"), _COLUMNS)
    for name in frame.columns:
        values = describe_output(frame[name], False, False, parsed).encode(frame[name])
        usable = _usable(values, weights > 0, name, nan_policy)
        values, w = values[usable], weights[usable] / weights[usable].max()
        w /= w.sum()
        raise_warnings(piled_at_maximum(values, name))
        mass = w if ratio is None else w * ratio[usable]
        inside = parsed.resolve(values, mass).contains(values)
        depth = values if parsed.is_upper else -values
        if ratio is None:
            rows.append(_weighted(depth, inside, w, tail))
        else:
            rows.append(_importance_sampled(depth, inside, w, ratio[usable], tail, name))
    return pd.DataFrame(rows, labels(frame.columns, "output"), _COLUMNS)


def _of_lives(
    y: pd.Series, observed: Any, index: pd.Index, weights: Floats, event: Event, tail: float, nan_policy: str
) -> tuple[float, float, float]:
    output = describe_output(y, False, False, event)
    times = output.encode(y)
    check_times(output, times, index)
    ended, notes = read_observed(observed, index, nan_policy)
    for found in notes:  # Even a remark is raised, as the result has no list of notes.
        warn(DataWarning(found))
    usable = _usable(times, (weights > 0) & ~np.isnan(ended), y.name, nan_policy)
    check_any_ended(y.name, ended[usable] == 1)
    return life_exceedance(
        y.name, times[usable], ended[usable] == 1, weights[usable] / weights[usable].sum(), event, tail
    )


def _usable(values: Floats, weighed: Bools, name: Any, nan_policy: str) -> Bools:
    usable = weighed & np.isfinite(values)
    lost = f"Output '{name}' is missing or infinite in {np.sum(weighed & ~usable):,} of {weighed.sum():,} rows"
    if not usable.any():
        raise ValueError(f"{lost}, so there is nothing to count.")
    if (weighed & ~usable).any():
        if nan_policy == "raise":
            raise ValueError(f"{lost}; use nan_policy='omit' to leave such rows out.")
        warn(DataWarning(f"{lost}, which were left out; if runs fail in the event, its probability is understated."))
    return usable


def _weighted(depth: Floats, inside: Bools, weights: Floats, tail: float) -> tuple[float, float, float]:
    held = weights[inside].sum()
    probability = float(held / (held + weights[~inside].sum()))
    low, high = weighted_bounds(depth, inside, weights, tail)
    return probability, min(low, probability), max(high, probability)


def _importance_sampled(
    depth: Floats, inside: Bools, weights: Floats, ratio: Floats, tail: float, name: Any
) -> tuple[float, float, float]:
    mass, n = (weights * ratio)[inside], effective_size(weights)
    if not mass.any():
        warn(DataWarning(f"No row of '{name}' is in the event, so the upper bound is rough; sample nearer to it."))
        unseen = max(1 - weights @ ratio, 0)  # The share of the true law that the rows do not account for.
        return 0.0, 0.0, float(min(ratio.max() * betainccinv(1, n, tail) + unseen, 1))
    probability, count = float(mass.sum()), min(effective_size(mass), n)
    if count < min(_FEW_ROWS, len(mass) / 2):
        warn(
            DataWarning(
                f"A few likelihood ratios dominate: the {len(mass):,} rows of '{name}' in the event count as "
                f"{count:.0f} (the effective sample size), so the interval may be too narrow."
            )
        )
    if probability > 1 + 1e-9:
        warn(
            DataWarning(f"The estimate for '{name}' exceeds 1: likelihood_ratio is wrong, or suits the opposite event.")
        )
    return probability, *importance_bounds(depth, inside, weights * ratio, n, tail)
