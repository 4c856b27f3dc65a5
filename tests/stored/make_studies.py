"""Store studies for `test_stored.py`, pickled and as JSON. Run it with the release whose studies must go on loading."""

import gzip
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline

import gsadata as gsa

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
X = pd.DataFrame(rng.random((150, 3)), columns=list("abc"))
noise = rng.normal(size=150)
y = (X.a + 2 * X.b**2 + noise / 20).rename("y")
mixed = X.assign(c=X.a + X.c / 4, kind=rng.choice(list("pqr"), 150), count=rng.integers(5, size=150))
mixed.loc[:9, "b"] = np.nan
steps = (X.a > 0.5) * (X.b > 0.3) * 2.0 + X.a + noise / 3
design = pd.DataFrame(np.indices((2, 2, 2)).reshape(3, -1).T, columns=list("abc"))
curves = pd.DataFrame({f"t{k}": X.a * k + X.b * k**2 / 4 for k in range(5)})
law = gsa.JointLaw(dict.fromkeys("abc", stats.uniform()))
calls = {
    "number": (X, y, {}),
    "blanks and labels": (mixed, steps + (mixed.kind == "p"), {}),
    "trees": (mixed, steps, {"model": "boosting"}),
    "process": (X, y, {"model": "gp"}),
    "linear": (X, y, {"model": "linear", "tolerance": 0.05}),
    "two classes": (mixed, np.where(y + noise / 2 > 1, "high", "low"), {}),
    "three classes": (mixed, pd.qcut(y + noise / 3, 3, labels=list("uvw")).astype(str), {}),
    "event": (X, y + X.a * noise / 2, {"event": "> 70%"}),
    "law": (X, y, {"law": law}),
    "outputs": (X, pd.DataFrame({"u": y, "v": X.c, "w": 1.0}), {}),
    "curve": (X, curves, {"curve": True}),
    "batches": (X, y, {"clusters": np.arange(150) // 5, "groups": {"ab": ["a", "b"]}}),
    "design": (design, 3 * design.a + design.b + noise[:8] / 20, {}),
    "given regressor": (X.assign(count=mixed["count"]), y, {"model": LinearRegression()}),
    "given classifier": (X, y > 1, {"model": LogisticRegression()}),
}
stored = {}
for name, (inputs, output, options) in calls.items():
    study = gsa.analyze(inputs, output, **options)
    with tempfile.TemporaryDirectory() as folder:
        study.to_json(Path(folder, "study.json"))
        document = Path(folder, "study.json").read_text()
    stored[name] = {
        "pickle": pickle.dumps(study),
        "json": document,
        "X": inputs[:20].to_dict("list"),
        "predictions": np.asarray(study.predict(inputs[:20])).tolist(),
        "keep": study.keep,
        "best": study.best(2),
    }
pipelines = {}
for name, (step, output) in {
    "shapley by trees": (gsa.ShapleyEffects(keep=2, model="boosting"), steps),
    "sobol of classes": (gsa.SobolIndices(keep=2), 1 * (y > 1)),
    "sobol of an event": (gsa.SobolIndices(event="> 80%"), y),
}.items():
    pipeline = make_pipeline(step, LinearRegression()).fit(X, output)
    pipelines[name] = {"pickle": pickle.dumps(pipeline), "predictions": pipeline.predict(X).tolist()}
    if name.startswith("sobol"):
        pipelines[name]["closed"] = step.closed(["a", "c"])
with gzip.open(sys.argv[1], "wb") as file:
    pickle.dump({"studies": stored, "pipelines": pipelines, "X": X.to_dict("list")}, file)
