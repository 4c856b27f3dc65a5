"""What a study found."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsadata._notes import Note
from gsadata.tables.labels import labels

SHARES = ("shapley", "first", "total")
LOSSES = ("loss", "loss_low", "loss_high")
PROMISE_COLUMNS = ["scoring", "skill", "loss", "loss_high", "tolerance"]
EFFECT_COLUMNS = ["input", "value", "effect", "effect_low", "effect_high"]
INTERACTION_COLUMNS = ["a", "b", "share", "share_low", "share_high"]
RULE_COLUMNS = ["rule", "coverage", "density"]
CURVE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_SCORES = ("explained", "explained_rows", "rmse", "accuracy", "auc", "concordance")


def named_classes(classes: list[object] | None) -> list[object] | None:
    """The classes, unless they are 0 and 1, or False and True: of such flags, only the second is of interest."""
    return None if classes == [0, 1] else classes


@dataclass(frozen=True)
class Surface:
    """What two columns do together beyond their own effects, at some values of each; None is a blank."""

    a: Hashable
    b: Hashable
    a_values: list[Any]
    b_values: list[Any]
    #: A row for each value of `a`; NaN where the table has no rows.
    heights: NDArray[np.float64]
    #: The position of the class whose probability it is, or of the point of a curve.
    of_class: int


@dataclass(frozen=True)
class Explanation:
    """How the inputs act on one output. A column ``class`` holds positions among its classes, or its points."""

    #: `EFFECT_COLUMNS` and ``class``. A blank value is None.
    effects: pd.DataFrame
    #: What the values of each column in `effects` are: "number", "date", "duration", "label" or "level" (in order).
    kinds: dict[Hashable, str]
    #: `INTERACTION_COLUMNS`, and the surface of the first pair.
    interactions: pd.DataFrame
    surface: Surface | None
    #: `RULE_COLUMNS` and ``class``.
    rules: pd.DataFrame


@dataclass(frozen=True)
class CurveFindings:
    """An output that is a curve, point by point."""

    #: The table of `Study.along`.
    shares: pd.DataFrame
    #: The quantiles at `CURVE_LEVELS`, a row each.
    quantiles: NDArray[np.float64]
    #: A seeded sample of the curves, a row each.
    examples: NDArray[np.float64]

    def positions(self) -> tuple[NDArray[np.float64], str]:
        """Where to draw each point, and what that counts: the number in its name, or else its place in the order."""
        parts = [re.fullmatch(r"(.*?)(-?\d+\.?\d*(?:[eE][-+]?\d+)?)(\D*)", str(name)) for name in self.shares.index]
        if all(parts) and len(texts := {(part[1], part[3]) for part in parts if part}) == 1:
            values, (before, after) = np.array([float(part[2]) for part in parts if part]), texts.pop()
            values = -values if before and (values <= 0).all() else values  # The sign was a hyphen.
            if np.isfinite(values).all() and ((np.diff(values) > 0).all() or (np.diff(values) < 0).all()):
                return values, f"{before.strip('_ =.:(')} {after.strip('_ )')}".strip() or "Point"
        return np.arange(1.0, len(parts) + 1), "Point"


@dataclass(frozen=True)
class SurvivalCurves:
    """The chance of lasting past each time, in groups of rows that differ in one column."""

    column: Hashable
    labels: list[str]
    #: A row for each label.
    curves: NDArray[np.float64]


@dataclass(frozen=True)
class LifeFindings:
    """An output that is a lifetime, cut short in some rows."""

    horizon: float
    #: The number of lives that were seen to end by then.
    ended: int
    #: From 0 to the horizon; and the chance of lasting past each, over all the rows and by the leading columns.
    times: NDArray[np.float64]
    overall: NDArray[np.float64]
    by_column: list[SurvivalCurves]


@dataclass(frozen=True)
class Promise:
    """What dropping inputs costs one output."""

    #: The measure's name as it was given, and what reports call its score.
    scoring: str
    label: str
    #: With all inputs.
    skill: float
    #: What the kept inputs alone lose of that, with its upper bound.
    loss: float
    loss_high: float
    tolerance: float
    #: In the measure's own units: with all inputs, and with the kept ones.
    score: float
    score_kept: float


@dataclass(frozen=True)
class Choices:
    """What else the search found for one output. Inputs are named as in the summary, so a group counts as one."""

    relevant: list[Hashable]
    #: Each is an input, its substitute, the loss after the exchange, and the upper bound on that.
    substitutes: list[tuple[Hashable, Hashable, float, float]]
    #: Each is a price, a skill and the inputs.
    frontier: list[tuple[float, float, list[Hashable]]]
    #: The best sets, for the sizes at which they differ from the start of the path.
    best: list[list[Hashable]]


@dataclass(frozen=True)
class Actions:
    """What would change an event's probability."""

    #: The levers bring it to this many times today's. Each is an input, a change, an amount and its two bounds.
    target: float
    levers: list[tuple[Hashable, str, float, float, float]]
    #: Each dropped input with the value at which to hold it; and the probability then, with its bounds.
    frozen: list[tuple[Hashable, Any]]
    when_frozen: tuple[float, float, float] | None
    notes: list[str]


@dataclass(frozen=True)
class OutputFindings:
    """What the reports show of one output."""

    name: Hashable
    #: One row per input or group, most influential first, with the columns of `Study.summary`.
    table: pd.DataFrame
    #: The share of variance explained out of sample, and its interval.
    explained: float
    explained_interval: tuple[float, float]
    #: False when nothing explains the output, or it is constant: every input is then ``unsure``.
    is_explained: bool
    #: A sentence on the model and the method that were chosen, and why.
    method: str
    #: The event with its threshold resolved, such as "> 1.05", and its probability; None without one.
    event: str | None
    probability: float | None
    #: For a number, its value and its held-out prediction in a seeded sample of the rows; otherwise empty.
    observed: NDArray[np.float64]
    predicted: NDArray[np.float64]
    #: The number of rows used; 0 if a stored result does not say.
    n_rows: int
    #: False when more rows, or an effect that the model misses, could change the order of the inputs.
    is_settled: bool = True
    #: If it is not, how many places at the top are settled all the same.
    settled_places: int = 0
    #: The label of each class, if the output is a matter of classes.
    classes: list[object] | None = None
    #: With classes, the share of all rows by observed class (rows) and likeliest held-out class (columns).
    confusion: NDArray[np.float64] | None = None
    #: The columns of `Study.scores` besides ``explained``: ``explained_rows``, and those that suit the output.
    scores: Mapping[str, float] | None = None
    #: The inputs or groups in the order that explains most soonest, each with what it and those before it explain.
    path: Sequence[tuple[Hashable, float]] = ()
    #: "batches", "time" or "panel" if `explained` is measured on unseen batches, stretches of time or both; None for
    #: unseen rows; "design" if no run of a saturated design could be held out, so that it is the adjusted R².
    held_out: str | None = None
    #: None if nothing explains the output.
    explanation: Explanation | None = None
    curve: CurveFindings | None = None
    #: Both are None for a constant output, and in a study that an earlier release stored.
    promise: Promise | None = None
    choices: Choices | None = None
    #: Only a study that was read from JSON holds them. One that has its model computes them for its reports.
    actions: Actions | None = None
    lives: LifeFindings | None = None

    @property
    def is_constant(self) -> bool:
        """Whether the output never varies, and so has no indices."""
        return bool(np.isnan(self.explained))


@dataclass(frozen=True)
class Findings:
    """What the reports show beyond the public members of a `Study`."""

    outputs: list[OutputFindings]
    #: The columns behind each row of the summary; an ungrouped input maps to itself.
    members: dict[Hashable, list[Hashable]]
    #: The table of `input_dependence`, indexed by (``input_1``, ``input_2``); `statistic` is in 0..1.
    dependence: pd.DataFrame
    #: Each is NaN if a stored result does not say.
    tolerance: float
    confidence: float | None
    #: The versions of the libraries, and the arguments of `analyze`, as plain values.
    versions: Mapping[str, str] | None = None
    arguments: Mapping[str, Any] | None = None
    #: The inputs or groups that stay anyway.
    always_keep: Sequence[Hashable] = ()


@dataclass(repr=False, eq=False)
class Result:
    """The data of a `Study`, which documents its members."""

    summary: pd.DataFrame
    keep: list[Hashable]
    drop: list[Hashable]
    unsure: list[Hashable]
    explained: pd.Series
    notes: list[Note]
    _findings: Findings

    @property
    def rows(self) -> pd.Series:
        """By output, the number of rows used."""
        rows = [output.n_rows or None for output in self._findings.outputs]
        is_known = any(rows)
        return pd.Series(
            [n or 0 for n in rows] if is_known else rows, self._outputs, int if is_known else "Int64", "rows"
        )

    @property
    def scores(self) -> pd.DataFrame:
        """By output, how well the model predicts out of sample."""
        rows = [
            {"explained": output.explained, "explained_rows": output.explained, **(output.scores or {})}
            for output in self._findings.outputs
        ]
        table = pd.DataFrame(rows, self._outputs, dtype=float)
        return table[[name for name in _SCORES if name in table]]

    @property
    def horizon(self) -> float | None:
        """For lifetimes, the time up to which they are compared; otherwise None."""
        lives = self._findings.outputs[0].lives
        return None if lives is None else lives.horizon

    @property
    def promise(self) -> pd.DataFrame:
        """By output, the skill with all inputs, and what `keep` alone loses of it."""
        rows = [{} if output.promise is None else asdict(output.promise) for output in self._findings.outputs]
        table = pd.DataFrame(rows, self._outputs, PROMISE_COLUMNS)
        return table.astype(dict.fromkeys(PROMISE_COLUMNS[1:], float))

    @property
    def relevant(self) -> list[Hashable]:
        """The columns shown to carry information about some output, with false discoveries held to 5%."""
        found = {name for _, choices in self._choices for name in choices.relevant}
        return self._columns(name for name in self._findings.members if name in found)

    @property
    def substitutes(self) -> pd.DataFrame:
        """Each dropped input that can take a kept one's place within the tolerance."""
        rows = [(output, *exchange) for output, choices in self._choices for exchange in choices.substitutes]
        table = pd.DataFrame(rows, columns=["output", "input", "substitute", "loss", "loss_high"])
        return table.astype({"loss": float, "loss_high": float})

    @property
    def frontier(self) -> pd.DataFrame:
        """For each price, the best set of columns found, and its skill."""
        rows = [
            (output, price, skill, self._columns(names))
            for output, choices in self._choices
            for price, skill, names in choices.frontier
        ]
        return pd.DataFrame(rows, columns=["output", "price", "skill", "inputs"]).astype(
            {"price": float, "skill": float}
        )

    @property
    def _choices(self) -> list[tuple[Hashable, Choices]]:
        return [(output.name, output.choices) for output in self._findings.outputs if output.choices is not None]

    def _actions(self, output: OutputFindings) -> Actions | None:
        """What would change the probability of an output's event."""
        return output.actions

    def _columns(self, names: Iterable[Hashable]) -> list[Hashable]:
        """The columns of these inputs or groups."""
        return [column for name in names for column in self._findings.members[name]]

    @property
    def path(self) -> pd.DataFrame:
        """What the best one, two, three... inputs explain together. Each row adds its ``input`` to those above."""
        rows = [
            (output.name, size, name, explained)
            for output in self._findings.outputs
            for size, (name, explained) in enumerate(output.path, start=1)
        ]
        return pd.DataFrame(rows, columns=["output", "size", "input", "explained"])

    @property
    def effects(self) -> pd.DataFrame:
        """How each output changes along each input, with the others as they are: accumulated local effects."""
        return self._explained_by("effects", EFFECT_COLUMNS)

    @property
    def interactions(self) -> pd.DataFrame:
        """The pairs of inputs that explain what no sum of single effects does, the largest first."""
        return self._explained_by("interactions", INTERACTION_COLUMNS)

    @property
    def rules(self) -> pd.DataFrame:
        """Filters that say where an event or a class occurs, the best first, scored on held-out rows."""
        return self._explained_by("rules", RULE_COLUMNS)

    @property
    def along(self) -> pd.DataFrame:
        """With ``curve=True``, the Shapley effect of each input (columns) at each point (rows); otherwise empty."""
        curve = self._findings.outputs[0].curve
        return pd.DataFrame(index=labels([], "point")) if curve is None else curve.shares.copy()

    def _explained_by(self, member: str, columns: list[str]) -> pd.DataFrame:
        """One table of every output's `Explanation`. It has a column ``class`` if some output has named classes."""
        rows, has_classes, curve = [], False, self._findings.outputs[0].curve
        for output in self._findings.outputs:
            classes = named_classes(output.classes) if curve is None else list(curve.shares.index)
            has_classes |= classes is not None and member != "interactions"
            if output.explanation is not None:
                for row in getattr(output.explanation, member).itertuples(index=False, name=None):
                    rows.append(
                        (
                            output.name,
                            *row[: len(columns)],
                            classes[row[-1]] if classes and len(row) > len(columns) else None,
                        )
                    )
        table = pd.DataFrame(rows, columns=["output", *columns, "class"], dtype=object)
        values = table.get("value")
        table = table.astype(dict.fromkeys(columns[1 if member == "rules" else 2 :], float)).infer_objects()
        if values is not None:
            table["value"] = values.astype(float) if all(isinstance(v, float | None) for v in values) else values
        if curve is not None and member == "effects":
            return table.rename(columns={"class": "point"})
        return table if has_classes and curve is None else table.drop(columns="class")

    @property
    def _outputs(self) -> pd.Index:
        return labels((output.name for output in self._findings.outputs), "output")
