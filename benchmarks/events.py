"""The error of an event's Shapley effects on 20,000 rows, over ten seeds: ``python -m benchmarks.events``."""

import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed

import gsadata as gsa
from benchmarks import beam
from benchmarks.cases import GAUSSIAN_3, GAUSSIAN_7, rmse
from benchmarks.measure import header, row

ROWS, SEEDS = 20_000, range(10)


def gaussian(case, threshold, seed, importance):
    drawn = case.law_given(threshold) if importance else case
    laws = {"law": case.law, "sampling_law": drawn.law} if importance else {}
    return *drawn(ROWS, seed), {"event": f"> {threshold}", **laws}


def cantilever(seed, importance):
    if not importance:
        X = beam.LAW.sample(ROWS, random_state=seed)
        return X, beam.function(X), {"event": beam.EVENT}
    X, sampling_law = gsa.designs.importance(beam.function, beam.LAW, beam.EVENT, ROWS, random_state=seed)
    return X, beam.function(X), {"event": beam.EVENT, "law": beam.LAW, "sampling_law": sampling_law}


def noisy(seed, importance):
    return *GAUSSIAN_3(ROWS, seed, noise=0.3), {"event": "> 4"}


CASES = {
    "3 inputs, p = 0.005": (partial(gaussian, GAUSSIAN_3, 4), GAUSSIAN_3.known_for_event(4).shapley),
    "7 inputs, p = 0.005": (partial(gaussian, GAUSSIAN_7, 17), GAUSSIAN_7.known_for_event(17).shapley),
    "Beam, p = 0.015": (cantilever, beam.SHAPLEY),
    "3 inputs, p = 3e-6": (partial(gaussian, GAUSSIAN_3, 7), GAUSSIAN_3.known_for_event(7).shapley),
}


def _effects(case, seed, importance, **options):
    warnings.simplefilter("ignore", gsa.GsaWarning)
    X, y, arguments = case(seed, importance)
    return gsa.ShapleyEffects(**arguments, **options).fit(X, y).indices_["shapley"].to_numpy()


def effects(case, importance, **options):
    return np.array(Parallel(n_jobs=-1)(delayed(_effects)(case, seed, importance, **options) for seed in SEEDS))


if __name__ == "__main__":
    header("RMSE", "Importance sample, default", "Importance sample, data alone", "Ordinary rows, no law")
    for name, (case, truth) in CASES.items():
        ordinary = "no row in the event" if "3e-6" in name else rmse(effects(case, False), truth)
        row(name, rmse(effects(case, True), truth), rmse(effects(case, True, method="neighbors"), truth), ordinary)
    found, truth = effects(noisy, False), GAUSSIAN_3.known_for_event(4, noise=0.3).shapley
    worst = max(np.abs(found - truth).max(), np.abs(found.sum(axis=1) - truth.sum()).max())
    print(f"\nWith 30% noise, the largest error of an effect or of unexplained_ is {worst:.2g}.")
