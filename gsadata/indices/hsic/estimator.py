"""The Hilbert-Schmidt independence criterion: influence on the output's whole distribution."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, stdtrit

from gsadata._notes import Note, note
from gsadata._options import check_choice, check_fraction, check_integer
from gsadata._parallel import run_tasks
from gsadata._warnings import listing
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.counting import counts_rows, random_halves, shared_units, time_order
from gsadata.indices.hsic.anova import Anova
from gsadata.indices.hsic.doubts import not_uniform, weak_indices
from gsadata.indices.hsic.first_order import Measures, NullMethod, U, V, measure, unit_p_values
from gsadata.indices.hsic.kernels import KINDS
from gsadata.indices.hsic.problem import Problem, choose_inputs, choose_output
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.dependence.independence import adjust
from gsadata.numerics.replicates import share_bounds, widening
from gsadata.tables.events import Event
from gsadata.tables.labels import labels, stack_outputs
from gsadata.tables.sample import Sample
from gsadata.tables.screening import FEW_EVENTS, dependence_doubts

#: ``anova="auto"`` stops at this many rows² × columns: 100,000 rows by 10.
AUTO_ANOVA_WORK = 1e11
#: How many times the rows are split in two for an interval.
_SPLITS = 30
#: The U-statistic compares four distinct rows.
_LEAST_ROWS = 4


class HSIC(IndexEstimator):
    """Measures and tests how much each input changes the output's distribution: its mean, spread or tails.

    With kernels k on an input and l on the output, both centred, HSIC = E[k(X, X′) l(Y, Y′)]. It is 0 exactly
    when the two are independent. With the Sobolev kernel and independent inputs, the HSIC of all inputs together
    splits into one share for each subset of them (HSIC-ANOVA).

    Memory is linear in the rows. Time is n log n for single Sobolev or Gaussian inputs against a Gaussian, event
    or label output, and n² for the ANOVA, groups and the other kernels.

    Parameters
    ----------
    kernel : {"sobolev", "gaussian", "laplace", "matern32", "matern52", "equality"} or mapping
        The inputs' kernel, or one for each column named (the others take "sobolev"). A category takes
        [a = b] / p(a), and a group the product of its columns' kernels. A blank is a category beside the numbers.
    output_kernel : {"auto", "gaussian", "laplace", "matern32", "matern52", "sobolev", "equality"}
        "auto" is "equality" for events, labels and outputs of 0 and 1, and otherwise "gaussian".
    bandwidth : float or mapping, optional
        The inputs' bandwidth, or one for each column named; on the scale 0..1 if `to_uniform`. By default, the
        column's standard deviation.
    output_bandwidth : float, optional
        In the output's units. By default, its standard deviation.
    statistic : {"u", "v"}
        "u" is unbiased, and can be slightly negative. "v" is never negative, and too large by order 1 / rows.
    test : {"auto", "asymptotic", "permutation", None}
        "auto" fits a shifted gamma law to three null moments of the U-statistic. "asymptotic" is the same for
        ``statistic="u"``, and the classical two-moment gamma test for "v". None leaves the p-values NaN.
        Where rows come in batches or in time order, "auto" counts those units; the other two laws cannot.
    n_permutations : int
        For ``test="permutation"``, whose least p-value is 1 / (n_permutations + 1).
    alpha : float
        ``keep="auto"`` keeps the inputs whose adjusted p-value is at most this.
    anova : {"auto", True, False}
        Whether to add ``first`` and ``total``. "auto" does with the Sobolev kernel, without `given`, up to
        rows² × columns = 1e11.
    to_uniform : bool
        Whether to replace each input by its rank, scaled to 0..1. False follows R's `sensitivity` and OpenTURNS;
        the Sobolev kernel then refuses values outside 0..1.
    given : str, optional
        Conditional HSIC: use only the rows whose output meets this condition, written as an `event` is.
    groups, event, categorical, confidence, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``hsic``; ``r2``, which is HSIC(X, Y) / √(HSIC(X, X) HSIC(Y, Y)); ``p_value``; ``p_adjusted``, by Holm's
        method over the inputs of each output; and with the ANOVA, the shares ``first`` and ``total``.

    Notes
    -----
    In a category, the labels that are seen once are pooled. ``output_kernel="sobolev"`` takes the output's ranks. If
    the most extreme 0.5% of the outputs make the default bandwidth over four times larger, they are left out of it,
    with a warning. With ``to_uniform=False``, bandwidths are plain standard deviations over all rows, even with
    `given`; the indices then equal those of `sensitivity` and OpenTURNS to 1e-9, and the gamma test is R's.

    The default test counts weights through the effective number of rows. The permutation test and the two-moment
    gamma test take no weights, and the smallest p-values of the latter are too small.

    An interval comes from splitting the rows in two 30 times, and seeing how much the halves disagree, which costs 15
    to 30 fits. Its upper side is longer for a weak input, whose error grows with its index. With ``statistic="v"``,
    it also stretches by the bias.

    The two-moment gamma test, and an output of more than 32 labels, also need a loop over all pairs of rows. Such
    loops run on `n_jobs` threads, and the first one on a machine compiles for a few seconds. One of more than 2e13
    kernel values is refused: pass a sample of the rows.

    References
    ----------
    Da Veiga (2021), Kernel-based ANOVA decomposition and Shapley effects, arXiv:2101.05487: the shares.

    Poëtte (2024), Une utilisation originale de l'analyse de sensibilité (à but orienté) pour aider à choisir son
    maillage en présence de sources d'incertitudes, hal-04633857v2: ranks, Sobolev's kernel and events.

    OpenTURNS' documentation, theory page "sensitivity_hsic": the U- and V-statistics, the gamma and permutation
    tests, and conditional HSIC.

    Examples
    --------
    The second input changes only the spread of the output, and the third nothing.

    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((1000, 3))
    >>> HSIC(anova=False).fit(X, X[:, 0] + X[:, 1] * rng.normal(size=1000)).get_support()
    array([ True,  True, False])
    """

    _scores = ("r2",)
    _takes_blanks = True
    _takes_classes = True

    def __init__(
        self,
        kernel: Any = "sobolev",
        *,
        output_kernel: str = "auto",
        bandwidth: Any = None,
        output_bandwidth: float | None = None,
        statistic: str = "u",
        test: str | None = "auto",
        n_permutations: int = 999,
        alpha: float = 0.05,
        anova: bool | str = "auto",
        to_uniform: bool = True,
        given: str | None = None,
        groups: Any = None,
        event: str | None = None,
        categorical: Any = None,
        confidence: float | None = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.kernel = kernel
        self.output_kernel = output_kernel
        self.bandwidth = bandwidth
        self.output_bandwidth = output_bandwidth
        self.statistic = statistic
        self.test = test
        self.n_permutations = n_permutations
        self.alpha = alpha
        self.anova = anova
        self.to_uniform = to_uniform
        self.given = given
        self.groups = groups
        self.event = event
        self.categorical = categorical
        self.confidence = confidence
        self.keep = keep
        self.rank_by = rank_by
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        for kind in _values(self.kernel):
            check_choice("kernel", kind, KINDS)
        check_choice("output_kernel", self.output_kernel, ("auto", *KINDS))
        for name, widths in (("bandwidth", _values(self.bandwidth)), ("output_bandwidth", [self.output_bandwidth])):
            for width in widths:
                if width is not None and (
                    isinstance(width, bool) or not isinstance(width, Real) or not 0 < float(width) < np.inf
                ):
                    raise ValueError(f"{name} must be a positive number or None, not {width!r}.")
        check_choice("statistic", self.statistic, ("u", "v"))
        check_choice("test", self.test, ("auto", "asymptotic", "permutation", None))
        check_integer("n_permutations", self.n_permutations, 1)
        check_fraction("alpha", self.alpha)
        check_choice("anova", self.anova, ("auto", True, False))
        check_choice("to_uniform", self.to_uniform, (True, False))
        if self.given is not None:
            Event.parse(self.given, "given")
        if self.anova is True and not self._is_sobolev:
            raise ValueError("anova=True needs kernel='sobolev', the only one whose mean is 1 under a uniform law.")

    @property
    def _is_sobolev(self) -> bool:
        return all(kind == "sobolev" for kind in _values(self.kernel))

    def _estimate(self, whole: Sample) -> Estimate | list[Note]:
        if whole.ratio is not None:
            raise ValueError("HSIC cannot honour sampling_law; pass the likelihood ratio as sample_weight.")
        sample = self._rows_given(whole)
        notes = self._few_given(sample, whole)
        if self.given is not None and _is_undefined(sample):
            return notes  # As for a constant output: NaN among several, and an error if alone.
        if sample.effective_rows < _LEAST_ROWS:
            raise ValueError(
                f"HSIC needs {_LEAST_ROWS} rows, but with this sample_weight they count as {sample.effective_rows:.2g}."
            )
        (problem, on_output), (shifted, on_anova) = self._problem(sample, whole), self._anova_plan(sample)
        testing, on_test = self._testing(problem, sample)
        columns, measures, anova = _indices(problem, testing, shifted, self.n_jobs)
        notes += [*on_output, *on_test, *on_anova, *weak_indices(sample, measures, anova), *time_order(whole)]

        bounds = {} if self.confidence is None else self._intervals(whole, columns, shifted)
        if lost := [name for name, (low, _) in bounds.items() if np.isnan(low).any()]:
            notes.append(note("no_interval.halves", (), whole.output.name, columns=listing(lost)))
        if testing.method is not None:
            p_values = measures.p_values
        elif (units := shared_units(sample)) is not None:
            p_values = unit_p_values(problem, units)
        else:  # The null law is never wider than that of a single χ² term.
            p_values = chdtrc(1, np.maximum(sample.effective_rows * measures.r2[:, U] + 1, 0))
        shown = measures.p_values if self.test is None else p_values
        tests = {"p_value": shown, "p_adjusted": adjust(shown)}
        columns = {"hsic": columns.pop("hsic"), "r2": columns.pop("r2"), **tests, **columns}
        state = {"measures": measures, "anova": anova}
        return Estimate(columns, adjust(p_values) <= self.alpha, bounds, state=state, notes=notes)

    def _rows_given(self, whole: Sample) -> Sample:
        if self.given is None:
            return whole
        if whole.output.levels is not None and whole.output.categorical:
            raise ValueError(f"given needs a numeric output, but '{whole.output.name}' holds labels.")
        return whole.take(Event.parse(self.given, "given").resolve(whole.y, whole.weights).contains(whole.y))

    def _few_given(self, sample: Sample, whole: Sample) -> list[Note]:
        if self.given is None or (len(sample.y) >= FEW_EVENTS and not _is_undefined(sample)):
            return []
        key = "few_given"
        if _is_undefined(sample):
            key += ".undefined" if len(sample.y) < 2 or not sample.is_degenerate else ".constant"
        return [note(key, (), whole.output.name, count=len(sample.y), rows=len(whole.y), given=self.given)]

    def _problem(self, sample: Sample, whole: Sample) -> tuple[Problem, list[Note]]:
        inputs = choose_inputs(sample, whole, self.kernel, self.bandwidth, self.to_uniform)
        output, notes = choose_output(sample, whole, self.output_kernel, self.output_bandwidth, self.to_uniform)
        is_unbiased = self.statistic == "u"
        varies = ~sample.constant
        if is_unbiased:  # Labels seen once are pooled, so a column of nothing else is constant.
            for j in np.flatnonzero([choice.kind == "category" for choice in inputs]):
                varies[j] &= len(np.unique(sample.X[:, j])) < len(sample.y)
        players = [held[varies[held]] for held in sample.players.values()]
        return Problem(sample.X, sample.target, sample.weights, inputs, output, players, is_unbiased), notes

    def _testing(self, problem: Problem, sample: Sample) -> tuple[NullMethod, list[Note]]:
        """The test on rows, which is none where units replace it."""
        if self.test is None:
            return NullMethod(), []
        if self.test == "auto" or (self.test == "asymptotic" and problem.is_unbiased):
            return NullMethod("moments" if shared_units(sample) is None else None), []
        method = f"test={self.test!r} with statistic={self.statistic!r}"
        if not problem.is_even:
            raise ValueError(f"{method} cannot honour sample_weight; use test='auto'.")
        notes = counts_rows(sample, f"HSIC's {method}", "use test='auto'")
        if self.test == "asymptotic":
            if len(sample.y) < 6:
                raise ValueError("test='asymptotic' with statistic='v' needs 6 rows; use test='permutation'.")
            return NullMethod("gamma"), notes
        if (count := len(sample.players)) > self.alpha * (self.n_permutations + 1):
            facts = {"permutations": self.n_permutations, "alpha": self.alpha, "needed": np.ceil(count / self.alpha)}
            notes.append(note("few_permutations", count=count, **facts))
        return NullMethod("permutation", self.n_permutations, sample.seed), notes

    def _anova_plan(self, sample: Sample) -> tuple[Bools | None, list[Note]]:
        """None without the ANOVA; otherwise, which players are groups of dependent columns."""
        if self.anova is False or not self._is_sobolev or (self.anova == "auto" and self.given is not None):
            return None, []
        rows, columns = sample.X.shape
        if self.anova == "auto" and rows**2 * columns > AUTO_ANOVA_WORK:
            return None, [note("no_anova", rows=rows)]
        remedy = "first and total are then not shares of the whole: use groups='auto', or read r2"
        notes = dependence_doubts(sample, "HSIC-ANOVA", remedy) + ([] if self.to_uniform else not_uniform(sample))
        return np.array([sample.links[np.ix_(held, held)].any() for held in sample.players.values()]), notes

    def _intervals(
        self, whole: Sample, columns: dict[str, Floats], shifted: Bools | None
    ) -> dict[str, tuple[Floats, Floats]]:
        """Two halves of the units differ twice as much as all of them stray from the truth."""
        assert self.confidence is not None
        halves = np.array(list(run_tasks(_halves, (self, whole, shifted), range(_SPLITS), self.n_jobs, threads=True)))
        estimates = np.array(list(columns.values()))
        quantile = stdtrit(_SPLITS, (1 + self.confidence) / 2) * widening(whole.freedom, self.confidence)
        margins = quantile * np.sqrt(np.mean(np.diff(halves, axis=1) ** 2, (0, 1))) / 2
        low, high = share_bounds(estimates, margins)
        low[0] = estimates[0] - margins[0]  # hsic is no share, so nothing holds it below 1.
        # A row paired with itself, or with another of its unit, gives a bias that doubles on half of the units.
        if self.statistic == "v" or shared_units(whole) is not None:
            bias = halves.mean(axis=(0, 1)) - estimates
            low, high = low - np.maximum(bias, 0), high - np.minimum(bias, 0)
        return dict(zip(columns, zip(low, high, strict=True), strict=True))

    def _anovas(self, name: str) -> dict[Any, Anova]:
        anovas = {output: estimate.state["anova"] for output, estimate in self._fitted().items()}
        if any(anova is None for anova in anovas.values()):
            raise ValueError(f"{name} needs the ANOVA; fit with kernel='sobolev' and anova=True.")
        return anovas

    def interaction(self, names: Any) -> Any:
        """The share of HSIC that the inputs in `names` make only all together: a float, or a Series by output."""
        anovas, players = self._anovas("interaction"), self._coalition(names)
        if not players.any():
            raise ValueError("names must hold at least one input.")
        shares = {k: float(a.shares(np.array(a.interaction(players, self.n_jobs)))) for k, a in anovas.items()}
        return self._by_output(shares, "interaction")

    def decomposition(self) -> pd.Series:
        """The share of every subset of the inputs, at most 16 of them; the shares of an output sum to 1.

        Returns
        -------
        Series
            Indexed by tuples of names, the smaller subsets first, under a level ``output`` for a 2-D `y`.
            `plot_table` draws it: over time, if the outputs are named by their times.
        """
        shares = {k: anova.shares(anova.parts(self.n_jobs)) for k, anova in self._anovas("decomposition").items()}
        bits = {name: 2**p for p, name in enumerate(self._players)}
        subsets = [subset for size in range(len(bits)) for subset in combinations(self._members, size + 1)]
        positions, index = [sum(bits[name] for name in subset) for subset in subsets], labels(subsets, "inputs")
        tables = {
            output: pd.DataFrame({"share": shares[output][positions] if output in shares else np.nan}, index)
            for output in self._estimates
        }
        return stack_outputs(tables, self._is_multiple)["share"]

    def plot(self, ax: Any = None, columns: Any = None) -> Any:
        """Draw these `columns` on `ax`; by default ``first`` and ``total`` with the ANOVA, and otherwise ``r2``."""
        self._fitted()
        usual = ["first", "total"] if "first" in self.indices_ else ["r2"]
        return super().plot(ax, usual if columns is None else columns)


def _values(option: Any) -> list[Any]:
    """The values of an argument that is given once, or by column."""
    return list(option.values()) if isinstance(option, Mapping) else [option]


def _is_undefined(sample: Sample) -> bool:
    return sample.is_degenerate or sample.effective_rows < _LEAST_ROWS


def _indices(
    problem: Problem, testing: NullMethod, shifted: Bools | None, n_jobs: int | None
) -> tuple[dict[str, Floats], Measures, Anova | None]:
    """The columns that have intervals, and what they were computed from."""
    anova = None if shifted is None else Anova.of(problem, shifted, n_jobs)
    measures, which = measure(problem, testing, n_jobs), U if problem.is_unbiased else V
    columns = {"hsic": measures.hsic[:, which], "r2": measures.r2[:, which]}
    if anova is not None:
        if np.isnan(columns["r2"][measures.norms[:, V] > 0]).all():  # The whole is then rounding error.
            anova = replace(anova, whole=0.0)
        columns |= {"first": anova.shares(columns["hsic"]), "total": anova.shares(anova.totals)}
    return columns, measures, anova


def _halves(shared: tuple[HSIC, Sample, Bools | None], k: int) -> list[Floats]:
    estimator, whole, shifted = shared
    halves = random_halves(whole, np.random.default_rng([whole.seed, 1, k]))
    if min(map(len, halves)) < _LEAST_ROWS:
        return [_no_indices(whole, shifted)] * 2
    return [_of_half(estimator, whole.take(rows), shifted) for rows in halves]


def _no_indices(sample: Sample, shifted: Bools | None) -> Floats:
    return np.full((2 if shifted is None else 4, len(sample.players)), np.nan)


def _of_half(estimator: HSIC, half: Sample, shifted: Bools | None) -> Floats:
    """The indices of some of the rows, with their own ranks, bandwidths and quantiles."""
    if estimator.event is not None:
        half = replace(half, event=Event.parse(estimator.event).resolve(half.y, half.weights))
    sample = estimator._rows_given(half)
    if _is_undefined(sample):
        return _no_indices(half, shifted)
    return np.array(list(_indices(estimator._problem(sample, half)[0], NullMethod(), shifted, 1)[0].values()))
