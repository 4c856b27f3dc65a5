"""Studies built by hand, so that the reports are tested on known numbers."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gsadata._notes import note
from gsadata.results.findings import CurveFindings, Explanation, Findings, OutputFindings, Surface
from gsadata.study.result import Study

#: Lets another process import gsadata, and this file as `report_cases`: an installed package may be called `tests`.
IMPORT_PATH = {"PYTHONPATH": os.pathsep.join(map(str, Path(__file__).parents[:2]))}
AWKWARD = [
    "<img src=x>",
    "$x_{",
    "$a$ and $b$",
    "=1+1",
    "[red]",
    "[/bold]",
    "_private",
    "<r>raw</r>",
    "{=SUM(A1)}",
    "mailto:a",
    ":smile:",
    "температура",
    "{{ 7 * 7 }}",
]
LONG = "Coarse Aggregate  (component 6)(kg in a m^3 mixture), as weighed_before_the_mixing_of_every_batch"


def make_table(names, confidence=0.95):
    """Shares that halve from 0.5, and a last input that is dropped with a negative estimate."""
    shares = 0.5 ** np.arange(1, len(names) + 1)
    shares[-1] = -0.004
    table = pd.DataFrame({"verdict": "keep"}, index=pd.Index(names, name="input"))
    table.iloc[-1, 0] = "drop"
    for column, values in {"shapley": shares, "first": shares / 2, "total": shares * 1.5}.items():
        table[column] = values
        if confidence is not None:
            table[f"{column}_low"], table[f"{column}_high"] = values - 0.03125, values + 0.03125
    table["spearman"], table["p_adjusted"], table["note"] = 0.25, 0.5, ""
    if len(names) > 2:
        table.iloc[-2, 0], table.iloc[-2, -1] = "unsure", "More rows would tell."
    return table


def make_explanation(names, classes=(0,), labels=(), has_blanks=False, has_rules=False):
    """A rise along the first input, a peak along the second, and those two together. The third may hold `labels`."""
    x, kinds = np.linspace(0, 1, 11), dict.fromkeys(names, "number")
    curves = {name: list(zip(x.tolist(), 0 * x, strict=True)) for name in names}
    curves[names[0]] = [*zip(x.tolist(), x - 0.5, strict=True), *[(None, 0.8)] * has_blanks]
    curves[names[1]] = list(zip(x.tolist(), 0.4 * np.sin(np.pi * x) - 0.25, strict=True))
    if labels:
        curves[names[2]], kinds[names[2]] = list(zip(labels, np.linspace(-0.2, 0.2, len(labels)), strict=True)), "label"
    rows = [
        (name, value, *(effect / (1 + k) + np.array([0, -0.05, 0.05])), k)
        for name, curve in curves.items()
        for k in classes
        for value, effect in curve
    ]
    effects = pd.DataFrame(
        rows, columns=["input", "value", "effect", "effect_low", "effect_high", "class"], dtype=object
    )
    pairs = pd.DataFrame([(*names[:2], 0.125, 0.1, 0.15)], columns=["a", "b", "share", "share_low", "share_high"])
    heights = np.where(np.add.outer(x, x) > 1.7, np.nan, np.outer(x - 0.5, x - 0.5))
    rules = [(f"`{names[0]}` > 0.5 and `{names[-1]}` <= 0.25", 0.75, 0.5, classes[-1] or 1)] * has_rules
    return Explanation(
        effects.astype({"effect": float, "effect_low": float, "effect_high": float, "class": int}),
        kinds,
        pairs,
        Surface(*names[:2], x.tolist(), x.tolist(), heights, classes[0]),
        pd.DataFrame(rules, columns=["rule", "coverage", "density", "class"]),
    )


def make_output(name, inputs, *, confidence=0.95, event=False, kind="explained"):
    """An output that rises with the first input and peaks along the second."""
    rng = np.random.default_rng(1)
    y = 10 * inputs.iloc[:, 0].to_numpy() + 4 * np.sin(np.pi * inputs.iloc[:, 1].to_numpy())
    observed = y + rng.normal(0, 0.5, len(y))
    table = make_table(list(inputs.columns), confidence)
    explained = {"explained": 0.875, "noise": -0.02, "constant": np.nan}[kind]
    if kind != "explained":
        table["verdict"] = "unsure"
    if kind == "constant":
        table[table.select_dtypes("number").columns] = np.nan
    rows = slice(0 if kind == "constant" else None)
    return OutputFindings(
        name=name,
        table=table,
        explained=explained,
        explained_interval=(explained - 0.02, explained + 0.02) if confidence else (np.nan, np.nan),
        is_explained=kind == "explained",
        method="Boosted trees predicted held-out rows best.",
        event="> 10" if event else None,
        probability=float(np.mean(observed > 10)) if event else None,
        observed=observed[rows],
        predicted=y[rows],
        n_rows=len(y),
        explanation=make_explanation(list(inputs.columns), has_rules=event) if kind == "explained" else None,
    )


def make_inputs(names, n=800):
    return pd.DataFrame(np.random.default_rng(0).random((n, len(names))), columns=list(names))


def assemble(outputs, confidence=0.95, notes=("3 incomplete rows were left out.",)):
    names = list(outputs[0].table.index)
    verdicts = {name: {output.table["verdict"][name] for output in outputs} for name in names}
    drop = [name for name in names if verdicts[name] == {"drop"}]
    tables = {output.name: output.table for output in outputs}
    dependence = pd.DataFrame(
        {"statistic": [0.8, 0.02], "p_value": [1e-9, 0.4], "p_adjusted": [2e-9, 0.8]},
        index=pd.MultiIndex.from_arrays([[names[0]] * 2, [names[1], names[-1]]], names=["input_1", "input_2"]),
    )
    return Study(
        summary=outputs[0].table if len(outputs) == 1 else pd.concat(tables, names=["output"]),
        keep=[name for name in names if name not in drop],
        drop=drop,
        unsure=[name for name in names if name not in drop and "keep" not in verdicts[name]],
        explained=pd.Series({output.name: output.explained for output in outputs}),
        notes=list(notes),
        _findings=Findings(outputs, {name: [name] for name in names}, dependence, 0.01, confidence),
    )


def make_study(names=("speed", "angle", "chord", "paint"), outputs=("lift",), confidence=0.95, **options):
    inputs = make_inputs(names)
    return assemble([make_output(name, inputs, confidence=confidence, **options) for name in outputs], confidence)


def mixed_study():
    """An explained output, one of noise and a constant one."""
    inputs = make_inputs(["speed", "angle", "paint"])
    kinds = {"lift": "explained", "hum": "noise", "mass": "constant"}
    return assemble([make_output(name, inputs, kind=kind) for name, kind in kinds.items()])


def validated(output, **changes):
    """The output with a path, scores and conditional tests. Each input adds half as much as the one before."""
    count = len(output.table)
    table = output.table.assign(p_conditional=[1e-5, 0.02, *[0.6] * (count - 2)])
    path = [(name, 0.875 * (1 - 0.5**size) / (1 - 0.5**count)) for size, name in enumerate(table.index, start=1)]
    scores = {"explained_rows": 0.96 if changes.get("held_out") else output.explained, "rmse": 0.51234}
    return replace(output, **{"table": table, "path": path, "scores": scores} | changes)


def batch_study(names=("speed", "angle", "chord", "paint"), held_out="batches", **options):
    output = validated(make_output("lift", make_inputs(names), **options), held_out=held_out)
    return assemble(
        [output], notes=[note("batches", ["angle", "chord"], count=40, how="or name them"), note("blanks", ["speed"])]
    )


def blank_study():
    """The output is higher where speed is blank. One label of finish is the word "blank", and another is a blank."""
    names = ["speed", "angle", "finish", "paint"]
    explanation = make_explanation(names, labels=["low", "blank", "high", None], has_blanks=True)
    return assemble([validated(make_output("lift", make_inputs(names)), explanation=explanation)])


def class_study(classes=("ant", "bee", "wasp")):
    """The class rises with speed. The last is rare, and taken for the one before; a tenth of the first is missed."""
    output, count = make_output("kind", make_inputs(["speed", "angle", "finish", "paint"])), len(classes)
    shares = np.append(0.98 * np.arange(count, 1, -1) / np.arange(count, 1, -1).sum(), 0.02)
    confusion = np.diag(shares)
    confusion[0, :2] = 0.9 * shares[0], 0.1 * shares[0]
    confusion[-1, -2:] = shares[-1], 0
    output = validated(
        output,
        explanation=make_explanation(list(output.table.index), range(count == 2, count), ["low", None], True, True),
        classes=list(classes),
        observed=np.zeros(0),
        predicted=np.zeros(0),
        confusion=confusion,
        scores={"explained_rows": 0.875, "accuracy": np.trace(confusion), "auc": 0.97},
    )
    return assemble([output])


def curve_study():
    """The first input gives way to the second along the curve, whose first point never varies."""
    names, t = [AWKWARD[0], LONG, "paint"], np.linspace(0, 1, 500)
    shares = pd.DataFrame(np.column_stack([0.9 * (1 - t), 0.9 * t, 0 * t]), [f"<i>{k}" for k in range(500)], names)
    shares.iloc[0] = np.nan
    curve = CurveFindings(shares.rename_axis("point"), np.outer([-2, -1, 0, 1, 2], t), np.outer([-1.5, 0.5], t))
    return assemble([validated(make_output("curve", make_inputs(names)), curve=curve)])


CASES = {
    "curve": curve_study,
    "plain": make_study,
    "no intervals": lambda: make_study(confidence=None),
    "event": lambda: make_study(event=True),
    "noise": lambda: make_study(kind="noise"),
    "mixed": mixed_study,
    "integers": lambda: make_study(names=range(4), outputs=[7, 8]),
    "awkward": lambda: make_study(names=[*AWKWARD, LONG], outputs=["<b>$y_{"]),
    "batches": batch_study,
    "time": lambda: batch_study(held_out="time", kind="noise"),
    "wide": lambda: batch_study([LONG, *(f"x{i}" for i in range(149))]),
    "blanks": blank_study,
    "two classes": lambda: class_study([False, True]),
    "classes": class_study,
    "awkward classes": lambda: class_study([*AWKWARD[:4], LONG]),
    "many classes": lambda: class_study([*AWKWARD, LONG, *(f"class {i}" for i in range(20))]),
    "large": lambda: make_study(names=[LONG, *(f"x{i}" for i in range(49))], outputs=[f"y{i}" for i in range(12)]),
}
