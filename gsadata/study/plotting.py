"""From a study to each kind of plot."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gsadata._notes import raise_warnings
from gsadata._options import check_choice
from gsadata._parallel import single_threaded
from gsadata.plots.curves import plot_along, plot_curves
from gsadata.plots.explanations import plot_effects, plot_nothing, plot_path, plot_rules, plot_surface
from gsadata.plots.indices import plot_indices
from gsadata.plots.waterfall import plot_waterfall
from gsadata.report.curves import leading_inputs
from gsadata.report.effects import moved
from gsadata.report.records import important_columns
from gsadata.report.sentences import unmarked
from gsadata.results.findings import SHARES, Result, named_classes
from gsadata.study.answers import Answers
from gsadata.tables.columns import as_names, check_names
from gsadata.tables.labels import labels

_MOST_PANELS = 9


def plot_study(study: Result, kind: str, output: Hashable, inputs: Any, ax: Axes | None) -> Axes:
    """Draw what `Study.plot` describes."""
    check_choice("kind", kind, (*SHARES, "effects", "interactions", "rules", "path", "waterfall", "along", "curves"))
    outputs = {found.name: found for found in study._findings.outputs}
    check_names([] if output is None else [output], outputs, "output")
    if inputs is not None and kind != "effects":
        raise ValueError(f"inputs chooses the panels of kind='effects', and means nothing for kind={kind!r}.")
    if kind in SHARES:
        label = "Share of the variance" + (" (Shapley effect)" if kind == "shapley" else f" ({kind})")
        return plot_indices(study.summary if output is None else outputs[output].table, [kind], ax, xlabel=label)
    found = (
        next((o for o in outputs.values() if o.is_explained), next(iter(outputs.values())))
        if output is None
        else outputs[output]
    )
    if kind in ("along", "curves"):
        if (curve := found.curve) is None:
            raise ValueError(f"kind={kind!r} needs a study of a curve; call analyze with curve=True.")
        if kind == "curves":
            return plot_curves(*curve.positions(), curve.quantiles, curve.examples, ax)
        return plot_along(*curve.positions(), curve.shares, leading_inputs(curve), ax)
    if kind == "path" and found.path:
        return plot_path(pd.Series([share for _, share in found.path], labels(name for name, _ in found.path)), ax)
    if (explanation := found.explanation) is None:
        return plot_nothing(f"The study has no {kind} for '{found.name}'.", ax)
    classes = named_classes(found.classes)
    if kind == "interactions":
        if (surface := explanation.surface) is None:
            return plot_nothing(f"No two inputs clearly act together on '{found.name}'.", ax)
        quantity = f"Joint effect on {unmarked(moved(found, surface.of_class))}"
        return plot_surface((surface.a, surface.b), (surface.a_values, surface.b_values), surface.heights, quantity, ax)
    if kind == "rules":
        if (rules := explanation.rules).empty:
            return plot_nothing(f"No rule was found for '{found.name}'. Rules need an event or classes.", ax)
        names = [
            rule if classes is None else f"{classes[k]}: {rule}"
            for rule, k in zip(rules["rule"], rules["class"], strict=True)
        ]
        return plot_rules(rules.set_axis(labels(names)), ax)
    chosen = (important_columns(found, study._findings) or list(explanation.kinds))[: 1 if ax else _MOST_PANELS]
    check_names(chosen := chosen if inputs is None else as_names(inputs), explanation.kinds, "inputs")
    if not chosen or (ax is not None and len(chosen) > 1):
        raise ValueError(f"inputs must name one column if ax is given, and otherwise at least one, not {len(chosen)}.")
    table = explanation.effects.assign(**{"class": [classes and classes[k] for k in explanation.effects["class"]]})
    quantity = "the probability" if table["class"].nunique() > 1 else unmarked(moved(found, -1))
    quantity = quantity if found.curve is None else "the point that it moves most"
    return plot_effects(table, {name: explanation.kinds[name] for name in chosen}, f"Effect on {quantity}", ax)


def plot_row(answers: Answers, row: Any, output: Hashable, ax: Axes | None) -> Axes:
    """Draw the steps from the table's mean prediction to that of one row."""
    check_names([] if output is None else [output], answers.models, "output")
    if np.ndim(row) == 2 and len(row) != 1:
        raise ValueError(f"A waterfall draws one row, but row holds {len(row):,}.")
    name = next(iter(answers.models)) if output is None else output
    with single_threaded():
        parts, notes = answers.explained_rows(row)
    raise_warnings(notes)
    by_class = {label: (table.iloc[0], mean) for (owner, label), (table, mean) in parts.items() if owner == name}
    label = max(by_class, key=lambda label: by_class[label][1] + by_class[label][0].sum())
    steps, mean = by_class[label]
    event = next(found.event for found in answers.findings.outputs if found.name == name)
    quantity = f"Predicted {name}"
    if event or answers.models[name].sample.goal.is_indicator:
        quantity = f"Probability of {name} {event or label}".strip()
    return plot_waterfall(mean, steps, ("Mean prediction", "This row"), quantity, ax)
