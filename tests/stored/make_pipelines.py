"""Pickle fitted pipelines for `test_stored.py`. Run it with the release whose pickles must go on loading."""

import gzip
import pickle
import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import gsadata as gsa

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
X = pd.DataFrame(rng.random((120, 3)), columns=list("abc"))
y, linked = X.a + 2 * X.b**2 + rng.normal(size=120) / 20, X.assign(c=X.a**2 + X.c / 4)
law = gsa.JointLaw(dict.fromkeys("abc", stats.uniform()))
blocks, curves = gsa.designs.pick_freeze(law, 32, sampling="sobol"), gsa.designs.fast(law, 70)
fits = {
    "correlations": (gsa.Correlations(), X, y),
    "ranks": (gsa.RankTest(), X, y),
    "ancova": (gsa.Ancova(), linked, y),
    "shapley": (gsa.ShapleyEffects(keep=2), linked, y),
    "hsic": (gsa.HSIC(), X, y),
    "csiszar": (gsa.CsiszarIndices(), X, y),
    "mean point": (gsa.MeanPoint("> 70%", law=law), X, y),
    "sobol by chaos": (gsa.SobolIndices(law=law), X, y),
    "sobol by trees": (gsa.SobolIndices(), linked, (X.a > 0.5) + (X.b > 0.3) * 2.0),
    "sobol by a given model": (gsa.SobolIndices(model=LinearRegression()), linked, y),
    "sobol of an event": (gsa.SobolIndices(event="> 93%"), linked, y),
    "sobol by neighbours": (gsa.SobolIndices("neighbors"), X, y),
    "sobol by ranks": (gsa.SobolIndices("rank"), X, y),
    "sobol by a model of a design": (gsa.SobolIndices("model"), blocks, blocks.a + blocks.b),
    "sobol by jansen": (gsa.SobolIndices("jansen", confidence=0.9), blocks, blocks.a + blocks.b),
    "sobol by fast": (gsa.SobolIndices("fast"), curves, curves.a + curves.b),
}
stored = {name: make_pipeline(step, LinearRegression()).fit(*rows) for name, (step, *rows) in fits.items()}
stored["chaos"] = make_pipeline(gsa.ChaosRegressor()).fit(X, y)
stored["chaos of a law"] = make_pipeline(gsa.ChaosRegressor(law=law)).fit(X, y)
pickles = {name: pickle.dumps(pipeline) for name, pipeline in stored.items()}
predictions = {name: pipeline.predict(X).tolist() for name, pipeline in stored.items()}
closed = {name: stored[name][0].closed(["a"]) for name in stored if name.startswith("sobol")}
with gzip.open(sys.argv[1], "wb") as file:
    pickle.dump({"X": X.to_dict("list"), "pickles": pickles, "predictions": predictions, "closed": closed}, file)
