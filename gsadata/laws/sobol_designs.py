"""The classical designs for Sobol' indices."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import qmc

from gsadata._arguments import with_shared_arguments
from gsadata._options import check_choice, check_integer, draw_seed
from gsadata._warnings import GsaWarning, listing, warn
from gsadata.laws.joint import as_law
from gsadata.laws.law import Law
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.dependence.independence import blocks_of
from gsadata.numerics.designs.blocks import MIN_BLOCKS
from gsadata.numerics.designs.fourier import slow_frequencies
from gsadata.tables.columns import MAX_CELLS, MAX_COLUMNS
from gsadata.tables.groups import groups_from_blocks, resolve_groups


@with_shared_arguments
def pick_freeze(
    law: Any,
    n: int,
    sampling: str = "random",
    groups: Any = None,
    second_order: bool = False,
    *,
    random_state: Any = 0,
) -> pd.DataFrame:
    """The rows for the estimators of Saltelli, Jansen, Mauntz and Kucherenko, and Martinez.

    Two samples A and B are drawn as one sample in twice the dimension, which keeps them independent for
    every kind of `sampling`. E_i is A with input i taken from B, and C_i is B with input i taken from A.

    Parameters
    ----------
    law : JointLaw
        Inputs may depend on each other only within a group, by a Gaussian copula.
    n : int
        The number of rows of A. Sobol' points are best balanced when it is a power of 2.
    sampling : {"random", "lhs", "sobol"}
        Independent draws, a Latin hypercube, or scrambled Sobol' points.
    groups : mapping of name to inputs, or "auto"
        Inputs that are swapped together; "auto" takes the law's dependent blocks. Give `SobolIndices` the same.
    second_order : bool
        Whether to add the C_i, which the interactions of pairs need from five inputs on.
    random_state
        See "Shared arguments" in the manual.

    Returns
    -------
    DataFrame
        A, B, each E_i, then each C_i. For p inputs or groups that is n (p + 2) rows, or n (2p + 2) with the
        C_i. For p = 2 the C_i would repeat the E_i, and are left out.

    Notes
    -----
    A row of A, its row of B and their copies make a block. Below, the letters stand for centred outputs, and V is the
    variance on A; the divisors (n − 1, 2n − 1) are OpenTURNS'. Each `method` of `SobolIndices` has its own ``first``
    and ``total``:

    - "saltelli": Cov(B, E) / V, and 1 − Cov(A, E) / V.
    - "jansen": 1 − mean (B − E)² / 2V, and mean (A − E)² / 2V.
    - "mauntz_kucherenko": mean B (E − A) / V, and mean A (A − E) / V.
    - "martinez": Corr(B, E), and 1 − Corr(A, E).

    Where the table does not show which sample is A, as with two inputs, both readings are averaged. Intervals come
    from a jackknife over the blocks. They are narrower on Latin hypercubes and Sobol' points, by the part of the
    error that such even points are seen to remove.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: "Estimation par échantillonnage".

    Examples
    --------
    >>> from scipy import stats
    >>> from gsadata import JointLaw
    >>> pick_freeze(JointLaw({name: stats.norm() for name in "abc"}), 64, sampling="sobol").shape
    (320, 3)
    """
    law = as_law(law)
    check_integer("n", n, MIN_BLOCKS)
    check_choice("sampling", sampling, ("random", "lhs", "sobol"))
    check_choice("second_order", second_order, (True, False))
    players, d, n = _players(law, groups, "pick_freeze"), len(law.names), int(n)
    mirrored = second_order and len(players) > 2
    _check_size(n * (2 + len(players) * (1 + mirrored)), d)
    rng = np.random.default_rng(draw_seed(random_state))
    if sampling == "sobol":
        uniform = qmc.Sobol(2 * d, bits=52, rng=rng).random_base2((n - 1).bit_length())[:n]
        # Some sets of coordinates are poorly balanced whatever the scrambling; no input should always get those.
        uniform = uniform[:, rng.permutation(2 * d)]
    else:
        uniform = rng.random((n, 2 * d)) if sampling == "random" else qmc.LatinHypercube(2 * d, rng=rng).random(n)
    A, B = _values(law, uniform[:, :d]), _values(law, uniform[:, d:])
    swaps = [*players, *~players] if mirrored else players
    return pd.DataFrame(np.concatenate([A, B, *(np.where(swap, B, A) for swap in swaps)]), columns=law.names)


@with_shared_arguments
def fast(law: Any, n: int, harmonics: int = 4, *, random_state: Any = 0) -> pd.DataFrame:
    """The rows of the extended Fourier amplitude sensitivity test. They must stay in their order.

    Each input gets a closed curve of `n` points, ``u_j(s) = 1/2 + arcsin(sin(ω_j s + φ_j)) / π``, along which
    it oscillates at the frequency ``(n − 1) // (2 harmonics)`` and all others slowly. The phases are random.

    Parameters
    ----------
    law : JointLaw
        Of d independent inputs.
    n : int
        The number of rows for each input: more than 4 harmonics², and 2d − 3 times that for no input's
        frequency to be a multiple of another's. A warning says when it is less.
    harmonics : int
        How many multiples of its frequency count as an input's own effect. A rough response needs more.
    random_state
        See "Shared arguments" in the manual.

    Returns
    -------
    DataFrame
        n d rows.

    Notes
    -----
    ``first`` is the output's variance at the multiples of an input's frequency, and ``total`` its variance at all
    frequencies above half of it.

    References
    ----------
    OpenTURNS' documentation of ``FAST``, and SALib's of ``SALib.analyze.fast``. Both follow Saltelli, Tarantola and
    Chan (1999), doi:10.1080/00401706.1999.10485594.

    Examples
    --------
    >>> from scipy import stats
    >>> from gsadata import JointLaw
    >>> fast(JointLaw({name: stats.uniform() for name in "abc"}), 500).shape
    (1500, 3)
    """
    law = as_law(law)
    check_integer("harmonics", harmonics, 2)
    check_integer("n", n, 4 * harmonics**2 + 1)
    d = len(_players(law, None, "fast", "use pick_freeze with groups='auto'"))
    _check_size(int(n) * d, d)
    own = (n - 1) // (2 * harmonics)
    slow = slow_frequencies(d - 1, own // (2 * harmonics))
    if n < (enough := 4 * harmonics**2 * (2 * d - 3) + 1):  # Room for d − 1 frequencies within one octave.
        warn(
            GsaWarning(
                f"With n={n}, the frequencies of the {d} inputs interfere, which biases the indices; take n of at "
                f"least {enough:,}, or use pick_freeze."
            )
        )
    rng = np.random.default_rng(draw_seed(random_state))
    curves = []
    for j in range(d):
        turns = np.outer(np.arange(n), np.insert(slow, j, own)) % n / n + rng.random(d)
        curves.append(_values(law, np.abs(2 * (turns % 1) - 1)))
    return pd.DataFrame(np.concatenate(curves), columns=law.names)


@with_shared_arguments
def replicated_lhs(
    law: Any, n: int, replicates: int = 10, groups: Any = None, *, random_state: Any = 0
) -> pd.DataFrame:
    """The rows for McKay's first-order indices, whose number does not grow with that of the inputs.

    One Latin hypercube gives each input `n` values; every replicate combines the same values anew.

    Parameters
    ----------
    law : JointLaw
        Inputs may depend on each other only within a group, by a Gaussian copula.
    n : int
        The number of values of each input.
    replicates : int
        How often each value is run.
    groups : mapping of name to inputs, or "auto"
        Inputs whose values stay together; "auto" takes the law's dependent blocks. Give `SobolIndices` the same.
    random_state
        See "Shared arguments" in the manual.

    Returns
    -------
    DataFrame
        n × replicates rows.

    Notes
    -----
    ``first`` is 1 less the variance among the rows that share an input's value, over the whole variance, each
    corrected for its degrees of freedom.

    References
    ----------
    Morris, Moore and McKay, Using orthogonal arrays in the sensitivity analysis of computer models: replicated
    Latin hypercubes, and the bias of their first-order indices.

    Examples
    --------
    >>> from scipy import stats
    >>> from gsadata import JointLaw
    >>> replicated_lhs(JointLaw({name: stats.norm() for name in "abc"}), 50, replicates=4).nunique().tolist()
    [50, 50, 50]
    """
    law = as_law(law)
    check_integer("n", n, MIN_BLOCKS)
    check_integer("replicates", replicates, 2)
    players, d = _players(law, groups, "replicated_lhs"), len(law.names)
    _check_size(int(n) * int(replicates), d)
    rng = np.random.default_rng(draw_seed(random_state))
    base = _values(law, qmc.LatinHypercube(d, rng=rng).random(n))
    table = np.empty((n * replicates, d))
    for columns in players:
        table[:, columns] = base[:, columns][rng.permuted(np.tile(np.arange(n), (replicates, 1)), axis=1).ravel()]
    return pd.DataFrame(table, columns=law.names)


def _players(law: Law, groups: Any, design: str, remedy: str = "put them in one group with groups=") -> Bools:
    """The columns of each input or group, a row each. They must be independent of each other."""
    if law.gaussian() is None:
        raise ValueError(
            f"{design} needs independent inputs or groups, but the law's copula ties them all; draw rows with "
            "law.sample and use SobolIndices(method='auto')."
        )
    if isinstance(groups, str) and groups == "auto":
        groups = groups_from_blocks(law.names, blocks_of(law.links()))
    players = np.array([[name in held for name in law.names] for held in resolve_groups(groups, law.names).values()])
    if (across := law.links() * ~(players.T @ players)).any():
        pair = listing(law.names[j] for j in np.unravel_index(np.argmax(across), across.shape))
        raise ValueError(f"{design} needs independent inputs, but {pair} are dependent; {remedy}.")
    if len(players) < 2:
        raise ValueError(f"{design} needs at least two independent inputs or groups: a single one explains everything.")
    return players


def _check_size(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"The design would have {rows:,} rows and {columns:,} columns, past the limit of {MAX_COLUMNS:,} "
            f"columns or {MAX_CELLS:,} cells; lower n, or group the inputs."
        )


def _values(law: Law, uniform: Floats) -> Floats:
    """Points of the law from points of the unit cube."""
    scores = ndtri(np.clip(uniform, 2.0**-53, 1 - 2.0**-53))
    return law.from_scores(scores if law.copula is None else scores @ np.linalg.cholesky(law.copula).T)
