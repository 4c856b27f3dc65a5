"""From a study's models to the tables that answer its questions."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata._notes import Note, in_order, note
from gsadata._warnings import listing
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.anova import Anova
from gsadata.models.fitting import fit_model
from gsadata.questions import levers, what_if
from gsadata.questions.coverage import notes_on_new_rows
from gsadata.questions.freezing import frozen_values
from gsadata.questions.model import AskedModel, encoded
from gsadata.questions.moves import check_changes, is_number
from gsadata.questions.one_row import explain_rows
from gsadata.questions.outcomes import outcome_of
from gsadata.questions.regions import game_within, rows_where
from gsadata.report.records import SIGNIFICANCE, important_columns, plain
from gsadata.results.findings import SHARES, Actions, OutputFindings, Result
from gsadata.study.prediction import Predictor
from gsadata.study.shares import share_out
from gsadata.tables.columns import as_frame
from gsadata.tables.labels import labels, stack_outputs

Labelled = TypeVar("Labelled", pd.DataFrame, pd.Series)
#: The reports show the levers that halve an event's probability, for this many of the most important columns.
_REPORTED_TARGET, _REPORTED_COLUMNS = 0.5, 9


class Answers:
    """Puts questions to the models of a study. Each answer holds its notes in ``attrs["notes"]``."""

    def __init__(self, study: Result, predictors: dict[Hashable, Predictor | None]) -> None:
        self.study, self.findings = study, study._findings
        self.inputs = [column for held in self.findings.members.values() for column in held]
        self.is_multiple = study.summary.index.nlevels > 1
        self.is_curve = self.findings.outputs[0].curve is not None
        #: An output that never varies has no model.
        self.models = {
            name: AskedModel(predictor.model, None if self.is_curve else predictor.classes, predictor.aside)
            for name, predictor in predictors.items()
            if predictor is not None
        }

    def what_if(self, shift: Any, scale: Any, fix: Any) -> pd.DataFrame:
        """As `Study.what_if`."""
        self._refuse_curve("what_if")
        self._refuse_lives("what_if")
        if shift is None and scale is None and fix is None:
            raise ValueError("what_if needs a change: give shift, scale or fix.")
        changes = check_changes(self.findings.members, shift=shift, scale=scale, fix=fix)
        return self._gathered(
            what_if.COLUMNS, lambda asked: what_if.what_if(outcome_of(asked), changes, self.findings.confidence)
        )

    def levers(self, target: Any) -> pd.DataFrame:
        """As `Study.levers`."""
        self._refuse_curve("levers")
        self._refuse_lives("levers")
        if not is_number(target) or target <= 0 or target == 1:
            raise ValueError(f"target must be a number above 0 other than 1, such as 0.5 for a half, not {target!r}.")
        return self._gathered(levers.COLUMNS, lambda asked: self._levers(asked, self.inputs, float(target)))

    def _levers(self, asked: AskedModel, names: list[Hashable], target: float) -> tuple[list[Any], list[Note]]:
        return levers.levers(outcome_of(asked, _row_limits.LEVERS), names, target, self.findings.confidence)

    @cached_property
    def freeze(self) -> pd.Series:
        """As `Study.freeze`."""
        pairs = self.findings.dependence
        linked = [] if pairs.empty else list(pairs.index[pairs["p_adjusted"] < SIGNIFICANCE])
        linked += [pair for held in self.findings.members.values() for pair in combinations(held, 2)]
        values, changes = frozen_values(list(self.models.values()), self.study.drop, linked)
        notes = [
            note("frozen", (), name, share=share)
            for name, share in zip(self.models, changes, strict=True)
            if share > max(self.findings.tolerance, 0.01)
        ]
        are_numbers = all(isinstance(value, float) for value in values.values())
        frozen = pd.Series(list(values.values()), labels(values), float if are_numbers else object, "freeze")
        return self._with_notes(frozen, notes)

    def within(self, condition: Any) -> pd.DataFrame:
        """As `Study.within`."""
        self._refuse_lives("within")
        outputs = [output.name for output in self.findings.outputs]
        ends = ("",) if self.findings.confidence is None else ("", "_low", "_high")
        columns = [share + end for share in SHARES for end in ends]
        players = labels(self.findings.members)
        tables = {name: pd.DataFrame(np.nan, players, columns) for name in outputs}
        notes: list[Note] = []
        for asked in self._models_of_means():
            inside, where, on_rows = rows_where(asked, condition, self.inputs, outputs)
            modelled = game_within(asked, inside, where)
            shares = share_out(modelled, self.findings.confidence or 0.95, None)
            table = pd.DataFrame(shares.values, labels(asked.sample.players))
            for share, (low, high) in shares.bounds.items():
                table[f"{share}_low"], table[f"{share}_high"] = low, high
            # An input that a screen left out has no share in the model, and no upper bound was measured.
            table = table.reindex(players).fillna({column: 0.0 for column in table if not column.endswith("_high")})
            tables[asked.name] = table[columns].sort_values("shapley", ascending=False, kind="stable")
            notes += on_rows
            region = modelled.surrogate.sample
            if region.weights @ region.goal.losses(asked.model.predictions[inside]) >= 1:
                notes.append(note("unexplained.region", (), asked.name))
        return self._with_notes(stack_outputs(tables, self.is_multiple), notes)

    def explain(self, rows: Any) -> pd.DataFrame:
        """As `Study.explain`."""
        parts, notes = self.explained_rows(rows)
        tables = {key: table for key, (table, _) in parts.items()}
        has_classes = any(label != "" for _, label in tables)
        joined = pd.concat(tables, axis=1, names=["output", "class"])
        if not has_classes:
            joined = joined.droplevel("class", axis=1)
        if not self.is_multiple:
            joined = joined.droplevel("output", axis=1)
        return self._with_notes(joined, notes)

    def explained_rows(self, rows: Any) -> tuple[dict[tuple[Any, Any], tuple[pd.DataFrame, float]], list[Note]]:
        """By output and class, which is "" if classes have no names: the Shapley values, and the mean prediction."""
        self._refuse_curve("explain")
        if isinstance(rows, pd.Series):
            rows = rows.to_frame().T.infer_objects()
        frame, parts, notes = as_frame(rows, "rows"), {}, []
        for name, asked in self.models.items():
            X, is_new = encoded(asked.sample, asked.used, frame, "rows")
            if is_new.any():
                row, j = np.argwhere(is_new)[0]
                column = asked.sample.names[j]
                raise ValueError(
                    f"Row {frame.index[row]} has {frame[column].iloc[row]!r} in '{column}', a value that the model of "
                    f"'{name}' never saw, so it cannot say what that value does."
                )
            notes += notes_on_new_rows(asked.sample, asked.used, X, is_new)
            values, baseline = explain_rows(asked, X)
            if asked.classes is not None and len(baseline) == 1:  # One column serves two classes.
                values, baseline = np.concatenate([-values, values], axis=2), np.append(1 - baseline, baseline)
            for k, label in enumerate(asked.classes or [""]):
                table = pd.DataFrame(values[:, :, k], frame.index, labels(asked.sample.players))
                parts[name, label] = table.reindex(columns=labels(self.findings.members), fill_value=0.0), baseline[k]
        return parts, notes

    def actions(self, output: OutputFindings) -> Actions | None:
        """What the reports show for an event: the levers that halve its probability, and what freezing does to it."""
        asked = self.models.get(output.name)
        if asked is None or output.event is None or not output.is_explained or isinstance(asked.model.surrogate, Anova):
            return None
        try:
            names = important_columns(output, self.findings)[:_REPORTED_COLUMNS]
            records, notes = self._levers(asked, names, _REPORTED_TARGET)
            frozen = dict(self.freeze.items())
            (after, *_), on_frozen = what_if.what_if(outcome_of(asked), {"fix": frozen}, self.findings.confidence)
        except ValueError as error:  # The rest of the report still holds.
            return Actions(_REPORTED_TARGET, [], [], None, [f"The levers could not be computed. {error}"])
        return Actions(
            _REPORTED_TARGET,
            levers=[record[1:6] for record in records],
            frozen=[(name, plain(value)) for name, value in frozen.items()],
            when_frozen=after[3:6] if frozen else None,
            notes=[str(found) for found in in_order([*notes, *on_frozen])],
        )

    def _refuse_curve(self, question: str) -> None:
        if self.is_curve:
            raise ValueError(
                f"{question} needs one number for each row, and this study is of a curve. Analyse the point that "
                "matters, or a summary such as the peak, as an output."
            )

    def _refuse_lives(self, question: str) -> None:
        if self.findings.outputs[0].lives is not None:
            raise ValueError(
                f"{question} cannot allow for lives that were cut short. Use predict or survival on the rows in "
                "question, changed as you wish."
            )

    def _models_of_means(self) -> Iterator[AskedModel]:
        """Each output's model. One of the median is replaced by one of the mean, which the statistics need."""
        if unvalidated := [name for name, asked in self.models.items() if isinstance(asked.model.surrogate, Anova)]:
            raise ValueError(
                f"The design can spare no run to validate a model of {listing(unvalidated)}, so nothing says how far "
                "to trust it at other values. Give analyze a model, such as model='linear', or add runs."
            )
        for asked in self.models.values():
            if not asked.model.learner.loss.predicts_mean:
                model = (self.findings.arguments or {}).get("model", "auto")
                asked = replace(asked, model=fit_model(asked.sample, model, None, SQUARED_ERROR, may_be_design=False))
            yield asked

    def _gathered(self, columns: list[str], ask: Callable[[AskedModel], tuple[list[Any], list[Note]]]) -> pd.DataFrame:
        """One table of every output's records. It keeps its column ``class`` only if some classes have names."""
        records, notes = [], []
        for asked in self._models_of_means():
            own, found = ask(asked)
            records += own
            notes += found
        table = pd.DataFrame(records, columns=columns).astype(dict.fromkeys(columns[-4:-1], float))
        if all(asked.classes is None for asked in self.models.values()):
            table = table.drop(columns="class")
        return self._with_notes(table, notes)

    def _with_notes(self, answer: Labelled, notes: list[Note]) -> Labelled:
        unexplained = [o.name for o in self.findings.outputs if not o.is_explained and o.name in self.models]
        alarms: list[Note] = [note("unexplained.asked", (), name) for name in unexplained]
        answer.attrs["notes"] = in_order([*alarms, *notes, note("no_cause")])
        return answer
