"""Csiszár's indices: how far each input and the output are from independence."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note, raise_warnings
from gsadata._options import check_choice, check_fraction
from gsadata._parallel import run_tasks, single_threaded
from gsadata._warnings import listing
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.counting import counts_rows, time_order
from gsadata.indices.csiszar.band import IndependenceBand, band_of
from gsadata.indices.csiszar.divergences import DIVERGENCES, Divergence, choose_bins, estimate
from gsadata.indices.csiszar.null import IndependenceTest, null_laws_of
from gsadata.indices.csiszar.tables import LARGEST_GROUP, Tables
from gsadata.models.bernstein import BernsteinCopula, check_bins
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.bases.bernstein import candidate_bins
from gsadata.numerics.dependence.independence import adjust
from gsadata.numerics.replicates import normal_quantile, widening
from gsadata.tables.columns import check_names
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample

#: Past this share of rows in pooled labels, the rows give no upper bound.
_POOLED_SHARE = 0.02


@dataclass(frozen=True)
class _Result:
    """What is found for one player."""

    #: Each divergence with its bounds.
    values: dict[str, tuple[float, float, float]]
    bins: int
    is_dependent: bool
    p_value: float
    notes: list[Note]


class CsiszarIndices(IndexEstimator):
    """How much each input changes the whole law of the output: its spread and tails as well as its mean.

    With c the copula density of an input and the output, ``tv`` = ½∫|c − 1| (Borgonovo's delta, at most 1),
    ``kl`` = ∫c log c (the mutual information), ``hellinger`` = ∫(√c − 1)² (at most 2) and ``chi2`` = ∫(c − 1)².
    Each is 0 under independence only. They depend on ranks alone, assume nothing of the inputs' joint law,
    and do not add up to anything. For a group of up to three columns, c is the density of the joint law over
    the product of the group's law and the output's, so dependence within the group does not count.

    c is estimated by Bernstein's polynomials, and each integral is corrected on held-out rows for the bias of
    that estimate. Categories, events, point masses and blanks are not smoothed. The cost is one sort of each
    column and a few products of small matrices. Where rows come in batches or in time order, whole units are held
    out, and the test and the intervals count those.

    Parameters
    ----------
    bins : "auto" or int
        The order m of the polynomials. "auto" chooses it for each input by leave-one-out likelihood, and gives
        exactly 0 to an input for which no m clearly beats independence.
    generator : callable, optional
        A convex function f of an array, with f(1) = 0. It adds the column ``custom`` = ∫f(1/c)c.
    test : {"auto", None}
        "auto" compares the Hellinger index with its law under independence, simulated with the same ties, and
        adjusts the p-values over the inputs of each output by Holm's method. With None they are NaN.
    alpha : float
        ``keep="auto"`` keeps the inputs whose adjusted p-value is at most this; without a test, those whose
        density beats independence on held-out rows.
    confidence : float, optional
        Adds intervals. Those of ``tv`` and ``hellinger`` are for the true value. The others may be infinite,
        and their intervals are for the part that the rows resolve: the true value can lie above.
    groups, event, categorical, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``tv``, ``kl``, ``hellinger``, ``chi2``, ``p_value`` and ``p_adjusted``.
    bins_ : Series
        The m of each row of `indices_`. When it is chosen from the rows, the integrals use 2m.
    copulas_ : dict
        The `BernsteinCopula` of each input or group with the output, under the labels of `indices_`. A blank has no
        rank, so it describes the rows that have values.

    Notes
    -----
    An index is computed in four steps.

    1. The ranks are counted in a fine two-way table. Labels, events and any value that holds 20% of the weight get
       cells of their own. A category keeps its 100 commonest labels of at least 3 rows (24 in a group of two, 12 in
       one of three); the others count as one, with a warning.
    2. The other cells are smoothed by Bernstein's polynomials. Their order m acts like a histogram's number of bins:
       it is the power of two, up to 1,024, that best predicts left-out rows.
    3. Smoothing lowers a divergence and noise raises it. So the index is computed at the finer order 2m, and
       corrected for both by comparing the density on the rows that made it and on held-out ones.
    4. An interval combines the standard error with an allowance for what the smoothing misses.

    With a fixed `bins`, ``tv`` stays slightly positive under independence, and the others scatter around 0. In
    `copulas_`, a category's labels are in an arbitrary order.

    The tests draw random tables with the observed margins, which amounts to shuffling the output, ties included.
    ``p_value`` is for the Hellinger index at the most telling of m = 4, 16 and 64. Below 0.002 it is extrapolated on
    the safe side, so that an input can pass Holm's adjustment among thousands. `independence_test` and
    `independence_band` use m = 2n^(1/3) for n rows, or a fixed `bins`.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: the four divergences, from
    Bernstein's copula.

    Dutfoy (2023), Sensitivity analysis, PRACE course: the two tests of independence.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame(rng.random((500, 2)), columns=["spread", "unused"])
    >>> fitted = CsiszarIndices().fit(X, X.spread * rng.normal(size=500))
    >>> fitted.indices_["tv"].round(1).to_dict()
    {'spread': 0.3, 'unused': 0.0}
    >>> fitted.independence_band("spread").rejected
    True
    """

    _scores = ("hellinger",)
    _takes_blanks = True
    _plotted = ("tv", "hellinger")
    _takes_classes = True
    #: The most columns that a group may hold.
    _largest_group = LARGEST_GROUP

    def __init__(
        self,
        bins: int | str = "auto",
        *,
        generator: Callable[[Floats], Floats] | None = None,
        test: str | None = "auto",
        alpha: float = 0.05,
        confidence: float | None = None,
        groups: Any = None,
        event: str | None = None,
        categorical: Any = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.bins = bins
        self.generator = generator
        self.test = test
        self.alpha = alpha
        self.confidence = confidence
        self.groups = groups
        self.event = event
        self.categorical = categorical
        self.keep = keep
        self.rank_by = rank_by
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        check_bins(self.bins)
        check_choice("test", self.test, ("auto", None))
        check_fraction("alpha", self.alpha)
        if self.generator is not None:
            _check_generator(self.generator)
        if self.test is None and self.rank_by in ("p_value", "p_adjusted"):
            raise ValueError(f"rank_by={self.rank_by!r} needs a test, but test is None.")

    def _estimate(self, sample: Sample) -> Estimate:
        if large := [name for name, held in sample.players.items() if len(held) > self._largest_group]:
            raise ValueError(
                f"CsiszarIndices takes groups of at most {self._largest_group} columns, but {listing(large)} holds "
                "more; split it, or use HSIC."
            )
        # Without tests an input takes milliseconds, less than sending it to a worker.
        n_jobs = 1 if self.test is None else self.n_jobs
        players = list(sample.players.values())
        results = list(run_tasks(_fit_player, (self, Tables(sample)), players, n_jobs, threads=True))
        found = {name: np.array([result.values[name] for result in results]).T for name in results[0].values}
        p_values = np.array([result.p_value for result in results])
        adjusted = adjust(p_values)
        return Estimate(
            {name: values[0] for name, values in found.items()} | {"p_value": p_values, "p_adjusted": adjusted},
            np.array([result.is_dependent for result in results]) if self.test is None else adjusted <= self.alpha,
            {} if self.confidence is None else {name: (low, high) for name, (_, low, high) in found.items()},
            state=(sample, [result.bins for result in results], self.bins),
            notes=[*dict.fromkeys(said for result in results for said in result.notes), *time_order(sample)],
        )

    def _finish(self) -> None:
        players = labels(self._players)
        bins = {output: pd.DataFrame({"bins": e.state[1]}, players) for output, e in self._fitted().items()}
        self.bins_ = self._stack(bins)["bins"]
        self._copulas: dict[Hashable, BernsteinCopula] = {}

    @property
    def copulas_(self) -> dict[Hashable, BernsteinCopula]:
        """The copula of each player's columns and, last, the output. They are fitted when first asked for."""
        estimates = self._fitted()
        if not self._copulas:
            self._copulas.update({
                (output, name) if self._is_multiple else name: self._copula(fitted, name)
                for output, fitted in estimates.items()
                for name in self._members
            })  # fmt: skip
        return self._copulas

    def _copula(self, fitted: Estimate, name: Hashable) -> BernsteinCopula:
        sample, chosen, _ = fitted.state
        names, bins = list(self._members[name]), chosen[self._players.index(name)]
        values = np.column_stack([*(sample.X[:, sample.names.index(column)] for column in names), sample.target])
        output = sample.output.name
        while output in names:
            output = f"{output} (output)"
        complete = ~np.isnan(values).any(axis=1)
        if not complete.any():  # Nothing is known, which is the independent copula.
            values, complete, bins = np.zeros_like(values), ~complete, 1
        weights = sample.weights[complete] / sample.weights[complete].sum()
        return BernsteinCopula(bins)._fit_arrays(values[complete], weights, [*names, output], bins)

    def independence_band(self, name: Hashable, output: Hashable = None, *, level: float = 0.95) -> IndependenceBand:
        """Test one input by the band within which the density of an independent copula stays.

        Parameters
        ----------
        name : hashable
            An input that is not a group of several columns.
        output : hashable, optional
            Needed if there are several.
        level : float
            The probability that an independent input's density stays in the band, up to 0.999.

        Returns
        -------
        IndependenceBand
            With ``density``, the limits ``low`` and ``high``, ``outside``, ``rejected``, ``p_value`` and ``plot()``.
        """
        sample, bins = self._to_simulate(name, output, level, "The band of independence")
        if len(self._members[name]) > 1:
            raise ValueError(f"'{name}' is a group, which has no band; use independence_test, or fit without groups.")
        with single_threaded():
            return band_of(sample, name, bins, level)

    def independence_test(self, name: Hashable, output: Hashable = None, *, level: float = 0.95) -> IndependenceTest:
        """Test one input by each divergence, against the law that it has under independence.

        Parameters
        ----------
        name : hashable
            An input or a group.
        output : hashable, optional
            Needed if there are several.
        level : float
            The probability that an independent input is not rejected, and that its interval holds it; up to 0.999.

        Returns
        -------
        IndependenceTest
            With the table ``tests``, the simulated values ``null``, and ``plot()``.
        """
        sample, bins = self._to_simulate(name, output, level, "The law of each divergence")
        with single_threaded():
            return null_laws_of(sample, name, bins, level, self._divergences())

    def _divergences(self) -> dict[str, Divergence]:
        return DIVERGENCES | ({} if self.generator is None else {"custom": Divergence.from_generator(self.generator)})

    def _to_simulate(self, name: Hashable, output: Hashable, level: float, method: str) -> tuple[Sample, int]:
        """Check the arguments of a test on random tables; return the output's sample and the polynomials' order."""
        estimates = self._fitted()
        check_names([name], self._members, "name")
        check_fraction("level", level)
        if level > 0.999:
            raise ValueError(f"level can be at most 0.999, as the law is simulated, not {level!r}.")
        if output is None and len(self._estimates) > 1:
            raise ValueError(f"There are several outputs; give output, one of {listing(estimates)}.")
        output = next(iter(estimates)) if output is None else output
        check_names([output], self._estimates, "output")
        if output not in estimates:
            raise ValueError(f"Output '{output}' does not vary, so it has no copula.")
        sample, _, bins = estimates[output].state
        raise_warnings(counts_rows(sample, method, "read p_value, which counts whole units"))
        # An order chosen from the rows would change the law; this one grows at the rate that suits a density.
        return sample, round(2 * sample.effective_rows ** (1 / 3)) if isinstance(bins, str) else int(bins)


def _fit_player(shared: tuple[CsiszarIndices, Tables], held: Ints) -> _Result:
    options, tables = shared
    divergences = options._divergences()
    p_value = np.nan if options.test is None else 1.0
    if not (columns := tables.varying(held)):
        return _Result(dict.fromkeys(divergences, (0.0, 0.0, 0.0)), 1, False, p_value, [])

    table, is_auto = tables.table(columns), isinstance(options.bins, str)
    finest = min(tables.cells(len(columns)) ** 2 / 4, table.rows)
    choice = choose_bins(table, candidate_bins(finest) if is_auto else [int(options.bins)])
    notes, pooled = tables.pooling(columns)
    is_null = is_auto and not choice.is_dependent
    values = dict.fromkeys(divergences, (0.0, 0.0, 0.0))
    if not is_null or options.confidence is not None:
        level = options.confidence
        z = None if level is None else normal_quantile(level) * widening(tables.sample.freedom, level)
        # An integral averages the density's noise but not its bias, so it is best with less smoothing.
        values = estimate(table, choice, 2 * choice.bins if is_auto else choice.bins, divergences, z)
    if is_null:
        values = {name: (0.0, 0.0, max(high, 0)) for name, (_, _, high) in values.items()}
    if pooled > _POOLED_SHARE:
        values = {name: (value, low, divergences[name].most) for name, (value, low, _) in values.items()}
    if options.test is not None:
        p_value = tables.p_value(columns)
    return _Result(values, 1 if is_null else choice.bins, choice.is_dependent, p_value, notes)


def _check_generator(generator: Any) -> None:
    if not callable(generator):
        raise TypeError(f"generator must be a function, such as lambda u: -np.log(u), not {generator!r}.")
    u = 2.0 ** np.arange(-40, 41)
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(generator(u.copy()), dtype=float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"generator must take an array ({error}); use NumPy's functions or np.vectorize.") from None
    if values.shape != u.shape or not np.isfinite(values).all():
        raise ValueError("generator must return one finite number for each value of an array, from 1e-12 to 1e12.")
    if abs(at_one := values[u == 1][0]) > 1e-9:
        raise ValueError(f"generator must be 0 at 1, not {at_one:g}; subtract that value.")
    slopes = np.diff(values[30:51]) / np.diff(u[30:51])
    if np.any(np.diff(slopes) < -1e-9 * (1 + np.abs(slopes[1:]))):
        raise ValueError("generator must be convex, but its slope falls somewhere between 0.001 and 1,000.")
