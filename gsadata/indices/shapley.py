"""Shapley effects and proportional marginal effects."""

from typing import Any

from gsadata._options import check_choice, check_integer
from gsadata.indices.base import Estimate
from gsadata.indices.closed.aggregation import allocate
from gsadata.indices.variance import VarianceEstimator
from gsadata.tables.sample import Sample


class ShapleyEffects(VarianceEstimator):
    """Each input's fair share of the output's variance, valid for dependent inputs.

    With ``closed(u) = Var(E[Y | X_u]) / Var(Y)``, the Shapley effect of input i is its gain
    ``closed(u ∪ {i}) − closed(u)``, averaged over all orders in which the inputs could be learnt.
    The effects and `unexplained_` sum to 1. An input that only correlates with a cause gets a share; its
    proportional marginal effect, ``pme``, is 0.

    Parameters
    ----------
    method : {"auto", "model", "neighbors"}
        "model" evaluates a validated model on conditional draws. "auto" does too, but reads the indices from
        a chaos where the inputs are independent. "neighbors" is the textbook estimator without a model: it is
        biased towards equal shares, and its effects sum to 1.
    estimator : {"double_mc", "pick_freeze"}
        How each ``closed(u)`` is estimated from the draws or the neighbours.
    aggregation : {"auto", "subsets", "permutations"}
        "auto" sums over all subsets of up to 12 inputs that matter, and samples orders beyond.
    n_permutations : int, optional
        How many orders to sample, rounded up to a multiple of 10 and to at least 20.
    model, n_neighbors, scale, law, sampling_law, groups, event, categorical, confidence, keep, rank_by, \
tolerance, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``shapley`` and, over subsets, ``pme``.
    unexplained_ : float or Series
        The share of variance that all inputs together leave unexplained, out of sample.
    sampling_error_ : Series
        The standard error of each effect that comes from sampling orders; the intervals include it.
    steps_ : DataFrame
        The held-out ``q2`` of each model tried, from the simplest on.

    Notes
    -----
    ``closed(u)`` is the squared error that the model saves on held-out rows, once it is averaged over the inputs
    outside u. That average is taken in one of four ways, here as in `SobolIndices`.

    - A polynomial chaos of independent inputs or groups gives it from its coefficients, scaled to its Q².
    - With a `law`, the other inputs are drawn from it, given u; or, if the copula is not Gaussian, taken from
      neighbours among its draws.
    - With up to six inputs that matter, or eight if they are independent or repeat exact values, a row takes the
      other columns from a donor: a row that is equal or close to it in u. The donor's values are shifted along the
      trend that links them to u, straight or curved. What bias is left is estimated, and widens the intervals.
    - With more, no row is near another. The model's sum of single effects is then averaged by a regression on u, and
      the rest over two draws for each row, shifted along straight trends only.

    Inputs that the model does not use, and that are independent of those it does, are set aside first. Inputs count
    as dependent when the rank test of `input_dependence`, or a partial correlation, finds it at 1% over all pairs; on
    a small table a hint is enough. The test sees trends, curves and cycles, and discounts the regular patterns of
    designs.

    "double_mc" takes the variance over the draws, and "pick_freeze" a covariance of two. Past 12 inputs, a chaos of
    independent inputs still gives exact effects. `analyze` sums over all subsets where it uses neighbours. In
    ``pme``, a total index below both 0.01 and twice its standard error counts as 0, because ratios of noise would
    share out real variance at random.

    For an `event` of probability p under 10%, or with a `law`, ``closed(u)`` is ``(E[P(event | X_u) | event] − p) /
    (1 − p)``. That is a mean over the points in the event only, so little work goes to the many safe ones. It takes
    the model's probabilities as right, which is quieter than scoring them on a few events. So the explained share can
    differ from their score on held-out rows; without a law, its interval is widened until it holds that score.

    With an `event` and a `sampling_law`, "auto" uses that formula, and the other methods are those of Demange-Chryst,
    Bachoc and Morio. "model" runs the model on draws from the sampling law, weighted by the ratio of the two
    densities. "neighbors" lets neighbouring rows stand for the draws; with `scale`, distances are taken after the
    inputs are standardised and decorrelated. "double_mc" then averages several draws and corrects the bias of that
    mean, and "pick_freeze" multiplies two.

    References
    ----------
    Song, Nelson and Staum (2016), Shapley effects for global sensitivity analysis: theory and computation,
    doi:10.1137/15M1048070.

    Hérin, Il Idrissi, Chabridon and Iooss, Proportional marginal effects for global sensitivity analysis: ``pme``.

    Demange-Chryst, Bachoc and Morio (2021), Estimation des indices de Shapley pour l'analyse de sensibilité
    fiabiliste en présence d'entrées dépendantes par échantillonnage préférentiel, ONERA and IMT: events, the
    estimators by neighbours, and `sampling_law`.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 5000)
    >>> ShapleyEffects().fit(X, X[:, 0]).indices_.round(1).to_dict("list")
    {'shapley': [0.7, 0.3], 'pme': [1.0, 0.0]}
    """

    _scores = ("shapley",)

    def __init__(
        self,
        method: str = "auto",
        *,
        estimator: str = "double_mc",
        aggregation: str = "auto",
        n_permutations: int | None = None,
        model: Any = "auto",
        n_neighbors: int | None = None,
        scale: bool = True,
        law: Any = None,
        sampling_law: Any = None,
        groups: Any = None,
        event: str | None = None,
        categorical: Any = None,
        confidence: float | None = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        tolerance: float = 0.01,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.method = method
        self.estimator = estimator
        self.aggregation = aggregation
        self.n_permutations = n_permutations
        self.model = model
        self.n_neighbors = n_neighbors
        self.scale = scale
        self.law = law
        self.sampling_law = sampling_law
        self.groups = groups
        self.event = event
        self.categorical = categorical
        self.confidence = confidence
        self.keep = keep
        self.rank_by = rank_by
        self.tolerance = tolerance
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        check_choice("method", self.method, ("auto", "model", "neighbors"))
        check_choice("estimator", self.estimator, ("double_mc", "pick_freeze"))
        check_choice("aggregation", self.aggregation, ("auto", "subsets", "permutations"))
        if self.n_permutations is not None:
            check_integer("n_permutations", self.n_permutations, 1)
            if self.aggregation == "subsets":
                raise ValueError("aggregation='subsets' cannot honour n_permutations; remove one of them.")
        super()._check_options()

    def _estimate(self, sample: Sample) -> Estimate:
        played = self._play(sample, self.estimator, all_subsets=True)
        shares = allocate(played.game, self.aggregation, sample.seed, self.n_jobs, self.n_permutations)
        indices = {"shapley": shares.shapley} | ({} if shares.pme is None else {"pme": shares.pme})
        state = {"error": shares.sampling_error}
        return self._summarise(sample, played, indices, state, shares.sampling_error**2)

    def _finish(self) -> None:
        super()._finish()
        self.sampling_error_ = self._by_player("sampling_error", lambda estimate: estimate.state["error"])
