"""Effects, pairs and rules against the truth: ``python -m benchmarks.effects [samples] [bands | pairs | time]``.

"time" runs on some real tables, and compares the time spent on these and on their part of the report with the rest.
"""

import sys
import time
import warnings
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

import gsadata as gsa
from benchmarks.cases import frame, ishigami
from benchmarks.measure import header, row
from benchmarks.real_tables import fetch
from gsadata.report.html import render_html
from gsadata.study import output

ROWS = 1000
#: The effects of two standard normal inputs with a correlation of 0.9. Each has a mean of 0.
SHAPES = {
    "3 x1 − x2": (lambda x: 3 * x, lambda x: -x),
    "A wave and a parabola": (lambda x: 2 * np.sin(2 * x), lambda x: (x**2 - 1) / 2),
    "A step and a slope": (lambda x: 2 * np.sign(x), lambda x: -x),
}
TABLES = {
    "openintro/ames": "price",
    "modeldata/credit_data": "Status",
    "modeldata/hpc_data": "class",
    "ISLR/College": "Outstate",
}


def bands(samples):
    header(
        "Output, with noise of 0.5",
        "Covered",
        "Median width",
        "Slope of x2",
        "Its largest error",
        "Samples with a pair",
    )
    for name, shapes in SHAPES.items():
        results = []
        for seed in range(samples):
            x1, own, noise = np.random.default_rng(seed).normal(size=(3, ROWS))
            X = pd.DataFrame({"x1": x1, "x2": 0.9 * x1 + np.sqrt(0.19) * own})
            study = gsa.analyze(X, shapes[0](X.x1) + shapes[1](X.x2) + noise / 2, n_jobs=1)
            table, of_x2 = study.effects, study.effects.query("input == 'x2'")
            truth = pd.Series(np.where(table.input == "x1", *(shape(table.value) for shape in shapes)))
            slope, true_slope = (np.polyfit(of_x2.value, y, 1)[0] for y in (of_x2.effect, shapes[1](of_x2.value)))
            covered, width = truth.between(table.effect_low, table.effect_high), table.effect_high - table.effect_low
            results.append(
                (covered.mean(), width.median(), slope, abs(slope - true_slope), len(study.interactions) > 0)
            )
        means = np.mean(results, axis=0)
        row(name, *means[:3], np.max(results, axis=0)[3], means[4])


def pairs(samples):
    shares, alone, overlaps, noisy = [], [], [], []
    for seed in range(samples):
        found = gsa.analyze(*ishigami(2000, seed, 4), n_jobs=1).interactions
        shares.append(found.share.iloc[0])
        alone.append(found[["a", "b"]].to_numpy().tolist() == [["x1", "x3"]])
        rng = np.random.default_rng(seed)
        X = frame(rng.random((2000, 8)))
        box = X.x3.between(0.35, 0.65) & (X.x6 > 0.7)
        picked = X.eval(gsa.analyze(X, box, n_jobs=1).rules.rule[0])
        overlaps.append((picked & box).sum() / (picked | box).sum())
        noisy.append(len(gsa.analyze(X, rng.random(2000) < 0.1, n_jobs=1).rules))
    header("2,000 rows", "Mean", "Least", "Most")
    named = {
        "Ishigami: share of x1 with x3": shares,
        "Ishigami: it is the only pair": alone,
        "Box: overlap of the first rule": overlaps,
        "Noise: rules": noisy,
    }
    for name, values in named.items():
        row(name, *(float(summary(values)) for summary in (np.mean, np.min, np.max)))


def timed(work, *arguments, **options):
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def overhead(_):
    header("Table", "Seconds without", "Added", "Ratio")
    render_html(gsa.analyze(gsa.datasets.load("auto_mpg"), "mpg"))
    for name, y in TABLES.items():
        table, spent, explain = fetch(name).drop(columns="rownames").head(1500), [], output.explain

        def watched(*arguments, explain=explain, spent=spent, **options):
            explanation, seconds = timed(explain, *arguments, **options)
            spent.append(seconds)
            return explanation

        with patch.object(output, "explain", watched):
            study, seconds = timed(gsa.analyze, table, y, n_jobs=1)
        whole = timed(render_html, study)[1]
        study._findings.outputs[0] = replace(study._findings.outputs[0], explanation=None)
        bare = timed(render_html, study)[1]
        without, added = seconds - spent[0] + bare, spent[0] + whole - bare
        row(name, without, added, added / without)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"bands": bands, "pairs": pairs, "time": overhead}
    for part in [word for word in sys.argv[1:] if not word.isdigit()] or parts:
        parts[part](next((int(word) for word in sys.argv[1:] if word.isdigit()), 50))
        print()
