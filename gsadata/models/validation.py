"""Is a simplified model good enough to stand for the real one?"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gsadata._arguments import with_shared_arguments
from gsadata._notes import Note, note, raise_warnings
from gsadata._options import check_fraction, draw_seed
from gsadata._parallel import single_threaded
from gsadata.models.additive import AdditiveLearner
from gsadata.models.choice import as_learners, fit_surrogate, suited_to
from gsadata.models.improved import ImprovedModel, Stage, is_named
from gsadata.models.surrogate import Surrogate, mean_with_error
from gsadata.numerics.arrays import Floats, centre
from gsadata.numerics.dependence import rank_tests
from gsadata.numerics.dependence.independence import adjust
from gsadata.numerics.replicates import normal_quantile, standard_error, widening
from gsadata.tables.labels import labels
from gsadata.tables.table import prepare


@dataclass(frozen=True)
class Validation:
    """The answer of `validate_model`.

    Attributes
    ----------
    valid : bool
        Whether `q2` reaches the required level.
    q2, q2_low, q2_high : float
        The share of the output's variance explained on held-out rows, and its interval.
    tests : DataFrame
        ``statistic``, ``p_value`` and ``p_adjusted`` of tests on the held-out residuals: ``bias`` (their mean is
        0), ``spread`` (their size does not follow the prediction) and ``normality`` (Jarque-Bera).
    residual_dependence : DataFrame
        The same columns for a rank test of the residuals against each input: what the model misses.
    steps : DataFrame
        The held-out ``q2`` of the model and, if it fails, with each default model added on its residuals; the one
        that `improved` uses comes last.
    improved : scikit-learn regressor
        The model plus that correction, fitted on all the rows; the model alone if it is valid, or is
        ``"auto"``. Call its ``predict``, or pass it as `model` to get its indices.
    notes : list of str
        The findings in plain sentences.
    """

    valid: bool
    q2: float
    q2_low: float
    q2_high: float
    tests: pd.DataFrame = field(repr=False)
    residual_dependence: pd.DataFrame = field(repr=False)
    steps: pd.DataFrame = field(repr=False)
    notes: list[Note]
    _observed: Floats = field(repr=False)
    _predicted: Floats = field(repr=False)
    improved: ImprovedModel = field(repr=False, compare=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the held-out predictions against the observed values, and return the matplotlib Axes."""
        from gsadata.plots.indices import plot_validation

        return plot_validation(self._observed, self._predicted, ax)


@with_shared_arguments
def validate_model(
    model: Any,
    X: Any,
    y: Any,
    *,
    sample_weight: Any = None,
    required_q2: float = 0.9,
    confidence: float = 0.95,
    categorical: Any = None,
    nan_policy: str = "auto",
    clusters: Any = "auto",
    time: Any = None,
    random_state: Any = 0,
) -> Validation:
    """Score a model on held-out rows, test its residuals, and improve it on them if it fails.

    Parameters
    ----------
    model : {"auto", "chaos", "boosting", "gp", "linear"}, scikit-learn regressor or callable
        A regressor is cloned and refitted on each fold, with identical inputs kept in one fold. A function of a
        DataFrame, such as a fitted model's ``predict``, is used as it is: give it rows that it never saw.
    X, y
        The inputs, and one output.
    required_q2 : float
        The Q² from which the model is valid.
    sample_weight, confidence, categorical, nan_policy, clusters, time, random_state
        See "Shared arguments" in the manual.

    References
    ----------
    Lavergne (2006), Contributions à l'analyse de sensibilité, I3M, Montpellier: "Utilisation d'un modèle
    simplifié".

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> X = np.random.default_rng(0).uniform(-1, 1, (300, 2))
    >>> validate_model(LinearRegression(), X, X[:, 0] + 2 * X[:, 1] ** 2).valid
    False
    """
    check_fraction("required_q2", required_q2)
    check_fraction("confidence", confidence)
    table = prepare(
        X,
        y,
        sample_weight=sample_weight,
        categorical=categorical,
        nan_policy=nan_policy,
        clusters=clusters,
        time=time,
        takes_blanks=True,
        seed=draw_seed(random_state),
    )
    if len(table.outputs) > 1:
        raise ValueError(f"validate_model takes one output, but y has {len(table.outputs)}; call it for each.")
    table = suited_to(model, table)
    sample = table.sample(0)
    raise_warnings(table.notes_on(sample, 0))
    with single_threaded():
        surrogate = fit_surrogate(sample, as_learners(model, sample))
        valid = surrogate.q2 >= required_q2
        is_default = isinstance(model, str) and model == "auto"  # It already is the best of the default models.
        correction, steps = (None, []) if valid or is_default else _correction(surrogate)
        labelled = [column.name for column in sample.columns if column.categorical]
        improved = ImprovedModel(Stage.of(surrogate), correction, labelled, sample.seed)
        improved._fit_sample(sample, surrogate.residuals, is_named(X))
    q2 = surrogate.explained
    margin = normal_quantile(confidence) * widening(sample.freedom, confidence) * float(standard_error(q2))
    tests, dependence = _residual_tests(surrogate)

    name, verb = sample.output.name, "reaches" if valid else "falls short of"
    notes = [note("validation", (), name, q2=q2[0], verb=verb, required=required_q2)]
    if missed := list(dependence.index[dependence["p_adjusted"] < 0.01]):
        notes.append(note("validation.missed", missed, name))
    if steps and steps[-1][1] > q2[0] + 0.01:
        notes.append(note("validation.improved", (), name, q2=steps[-1][1], model=steps[-1][0]))
    steps_table = pd.DataFrame([*surrogate.steps, *steps], columns=["model", "q2"]).set_index("model")
    return Validation(
        valid, float(q2[0]), float(q2[0] - margin), float(q2[0] + margin), tests, dependence, steps_table, notes,
        sample.y, surrogate.predictions[:, 0], improved,
    )  # fmt: skip


def _correction(surrogate: Surrogate) -> tuple[Stage, list[tuple[str, float]]]:
    """The best default model of the residuals; and the Q² with each one added, the best last."""
    if np.ptp(surrogate.residuals) == 0:
        return Stage(AdditiveLearner("its mean alone"), frozenset(surrogate.sample.names)), [("a constant added", 1.0)]
    best = fit_surrogate(surrogate.sample.with_output(surrogate.residuals))
    chosen = next((step for step in reversed(best.steps) if np.isclose(step[1], best.q2, 0, 1e-12)), None)
    steps = [*(step for step in best.steps if step is not chosen), chosen or (best.learner.name, best.q2)]
    left = best.variance / surrogate.variance
    return Stage.of(best), [(f"{name} added", 1 - left * (1 - q2)) for name, q2 in steps]


def _residual_tests(surrogate: Surrogate) -> tuple[pd.DataFrame, pd.DataFrame]:
    sample, residuals = surrogate.sample, surrogate.residuals[:, 0]
    general = dict.fromkeys(("bias", "spread", "normality"), (0.0, 1.0))
    by_input = dict.fromkeys(sample.given_order, (0.0, 1.0))
    # Residuals at the level of rounding carry no information.
    if surrogate.q2 < 1 - 1e-20:
        mean, error = mean_with_error(residuals, sample)
        general["bias"] = mean, 2 * stats.norm.sf(abs(mean) / max(error, 1e-300))
    if surrogate.q2 < 1 - 1e-20 and np.ptp(residuals) > 0:
        general["spread"] = rank_tests.spearman(surrogate.predictions[:, 0], np.abs(residuals), sample.weights)
        z = centre(residuals, sample.weights)
        moments = [sample.weights @ (z / np.sqrt(sample.weights @ z**2)) ** k for k in (3, 4)]
        jarque_bera = sample.effective_rows * float(moments[0] ** 2 + (moments[1] - 3) ** 2 / 4) / 6
        general["normality"] = jarque_bera, stats.chi2.sf(jarque_bera, 2)
        for j in np.flatnonzero(~sample.constant):
            omnibus = partial(rank_tests.omnibus, oscillations=not sample.is_low_discrepancy)
            test: Any = rank_tests.kruskal_wallis if sample.categorical[j] else omnibus
            by_input[sample.names[j]] = test(sample.X[:, j], residuals, sample.weights)
    return _test_table(general, "test"), _test_table(by_input, "input")


def _test_table(results: dict[Any, tuple[float, float]], level: str) -> pd.DataFrame:
    table = pd.DataFrame(list(results.values()), labels(results, level), ["statistic", "p_value"])
    return table.assign(p_adjusted=adjust(table["p_value"].to_numpy()))
