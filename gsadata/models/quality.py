"""Warnings about a model that is too poor to carry indices."""

import numpy as np

from gsadata._notes import Note, note
from gsadata.models.choice import fit_surrogate
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Floats, main_direction
from gsadata.numerics.dependence.serial import serial_correlation
from gsadata.tables.screening import dominating_row

#: Below this Q², the indices come with a warning.
POOR_Q2 = 0.5
#: So does a given model that leaves this much more than the default would.
_AVOIDABLE = 0.1
#: Residuals below this share of the variance are the model's own ripples, whose order means nothing.
_LEAST_RESIDUAL = 0.002
#: A serial correlation is reported from this size, at which it widens an interval by a tenth, and at this level.
_CLEAR_SERIAL, _SERIAL_LEVEL = 0.1, 0.001


def predictable_residual(surrogate: Surrogate, n_jobs: int | None) -> float:
    """The share of the output's variance that the default models find in a given model's residuals."""
    if surrogate.q2 > 0.999 or np.ptp(surrogate.residuals) == 0:
        return 0.0
    check = fit_surrogate(surrogate.sample.with_output(surrogate.residuals), n_jobs=n_jobs)
    return max(check.q2, 0) * check.variance / surrogate.variance


def quality_doubts(surrogate: Surrogate, avoidable: float = 0.0) -> list[Note]:
    """Warn of a dominating row, of a low Q², or of an `avoidable` share that a better model would explain."""
    sample = surrogate.sample
    notes, facts = dominating_row(sample), {"q2": surrogate.q2, "avoidable": avoidable, "of": surrogate.scope}
    if (
        offset := sample.weights @ surrogate.residuals[:, 0]
    ) ** 2 > _AVOIDABLE * surrogate.variance and not surrogate.learner.refits:
        return [*notes, note("poor_model.offset", (), sample.output.name, offset=offset, **facts)]
    if avoidable >= _AVOIDABLE:
        return [*notes, note("poor_model.avoidable", (), sample.output.name, **facts)]
    if surrogate.q2 < POOR_Q2:
        notes.append(note("poor_model", (), sample.output.name, **facts))
    return notes


def time_order(surrogate: Surrogate, inputs: Floats) -> list[Note]:
    """Warn if, with no `time` given, the residuals are correlated in the table's own order or along a date.

    `inputs` is the sample's `X` before any column was left out of the model.
    """
    sample = surrogate.sample
    if sample.structure.time is not None or sample.structure.design or 1 - surrogate.q2 < _LEAST_RESIDUAL:
        return []
    residuals, in_file = main_direction(surrogate.residuals, sample.weights), np.argsort(sample.rows)
    dates = [(column.name, x) for column, x in zip(sample.columns, inputs.T, strict=True) if column.is_date]
    orders = {(name,): np.argsort(x, kind="stable") for name, x in dates if len(np.unique(x)) > 1}
    # Sorting by the output, or sweeping a grid, puts like residuals together too, with no time involved.
    swept = [x for x in sample.X.T[surrogate.used] if 1 < len(np.unique(x)) < len(x) / 4]
    if not any(_is_sorted(key[in_file]) for key in [sample.recorded, *swept]):
        orders = {(): in_file} | orders  # type: ignore[assignment]
    for names, order in orders.items():
        correlation, p_value = serial_correlation(residuals, order, sample.structure.groups)
        if correlation > _CLEAR_SERIAL and p_value < _SERIAL_LEVEL:
            where = f"in '{names[0]}'" if names else "in the table"
            counters = names or [
                n for n, x in zip(sample.names, inputs.T, strict=True) if (np.diff(x[order]) > 0).all()
            ]
            such_as = f", such as '{counters[0]}'" if counters else ""
            facts = {"where": where, "correlation": correlation, "such_as": such_as, "units": sample.structure.units}
            return [note("time_order.residuals", names, sample.output.name, **facts)]
    return []


def _is_sorted(x: Floats) -> bool:
    """Whether each value is one run, as labels are when sorted, and the runs of numbers rise or fall throughout."""
    steps = np.diff(x)
    is_in_runs = len(np.unique(x)) == np.count_nonzero(steps) + 1 < len(x) / 4
    return bool(is_in_runs or (steps >= 0).all() or (steps <= 0).all())
