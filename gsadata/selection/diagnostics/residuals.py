"""What the held-out residuals still say about inputs that the model does without."""

import numpy as np
from scipy.stats import ncx2

from gsadata import _row_limits
from gsadata.models.anova import Anova
from gsadata.models.events import EventModel
from gsadata.models.oversights import draws_behind
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, centre, standardise
from gsadata.numerics.dependence.independence import rank_features
from gsadata.selection.cost import only
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Reason, Rulings, for_each
from gsadata.selection.rule import Rule
from gsadata.selection.search import Search
from gsadata.tables.sample import Sample

#: An input is held back from these odds that it is worth too much, where about one of those tested is expected to be.
_ODDS = 1 / 40
#: An input is tried in products with this many of the most useful ones.
_LEADERS = 3


def overlooked_by_model(models: Models, search: Search, dropped: Bools) -> Rulings:
    """The residuals clearly follow the input, in a way that this kind of model cannot learn."""
    sample = models.sample
    for oversight in models.oversights:
        if oversight.share > search.rule.tolerance:
            players = np.asarray(sample.membership[:, oversight.columns].any(axis=1))
            yield from for_each(players, Reason.OVERLOOKED.given(share=min(oversight.share, 1)))
    is_restored = np.array([name in models.fitted.restored for name in sample.players])
    yield from for_each(is_restored, Reason.UNLEARNT.given())


def hinted_by_residuals(models: Models, search: Search, dropped: Bools) -> Rulings:
    """The residuals hint at a sizeable effect of an independent input, for which no other can stand in.

    On few rows, a model leaves out an effect that it cannot tell from noise. Dropping that input then costs exactly
    0, with no error, although the user's own model may find the effect.
    """
    if models.request.has_scoring or isinstance(models.model, Anova):
        return
    refits, kept = search.refits, search.kept
    leaders = sorted(np.flatnonzero(kept).tolist(), key=lambda player: refits.skill(kept & ~only(player, kept)))
    n_screened_out = len(models.unscreened.players) - len(models.sample.players)
    independent = dropped & ~models.sample.linked_players
    model, n_dropped = refits.of(kept).model, dropped.sum() + n_screened_out
    for player, share in _hinted_shares(model, independent, leaders[:_LEADERS], n_dropped, search.rule).items():
        yield player, Reason.IN_RESIDUALS.given(share=share, units=models.sample.structure.units)


def features_of(sample: Sample, player: int) -> Floats:
    """Smooth functions of each of a player's columns, a row each."""
    columns = np.flatnonzero(sample.membership[player])
    return np.concatenate([rank_features(sample.X[:, j], sample.weights, sample.categorical[j]) for j in columns])


def _hinted_shares(
    model: Surrogate | EventModel, asked: Bools, leaders: list[int], n_dropped: int, rule: Rule
) -> dict[int, float]:
    """Those of the players `asked` about that may well be worth more than the rule's limit, each with its estimate.

    The residuals are regressed on smooth functions of the player, and on its products with the `leaders`. The χ²
    statistic gives the likelihood ratio of an effect beyond the limit against one within the tolerance.
    """
    surrogate = model.surrogate
    sample, draws = surrogate.sample.take(slice(_row_limits.RESIDUALS)), draws_behind(surrogate)
    draws = draws * sample.effective_rows / surrogate.sample.effective_rows
    weights, root = sample.weights, np.sqrt(sample.weights)[:, None]
    residuals = centre(surrogate.residuals[: _row_limits.RESIDUALS], weights) * root / np.sqrt(surrogate.variance)
    covariance = residuals.T @ residuals
    unexplained = float(np.trace(covariance))
    if unexplained < 1e-12:
        return {}
    directions = unexplained**2 / np.sum(covariance**2)  # Classes have several, of unequal sizes.
    partners = np.concatenate([np.zeros((0, len(weights))), *(features_of(sample, player)[:1] for player in leaders)])
    # An event loses more or less than the output's own variance does.
    to_target = model.cost(rule.tolerance, surrogate.sample.mass) / rule.tolerance or 1.0

    found = {}
    for player in np.flatnonzero(asked).tolist():
        if not len(features := features_of(sample, player)):
            continue
        design = standardise(np.concatenate([features, features[0] * partners]).T, weights) * root
        slopes, _, rank, _ = np.linalg.lstsq(design, residuals, rcond=1e-6)
        unit, freedom = unexplained / directions / draws[player], rank * directions
        statistic = np.sum((design @ slopes) ** 2) / unit
        estimate, unit = max(statistic - freedom, 1e-9), unit * to_target
        large = ncx2.logpdf(statistic, freedom, max(estimate, rule.limit / unit))
        small = ncx2.logpdf(statistic, freedom, min(estimate, rule.tolerance / unit))
        # Where the rows measure an effect to a hundredth of the limit, the estimate decides alone.
        is_clearly_large = estimate * unit > rule.limit > 100 * unit
        if is_clearly_large or large > small + np.log(_ODDS * n_dropped):
            found[player] = estimate * unit
    return found
