"""What the estimators built on ``closed`` share."""

from typing import Any

import numpy as np
import pandas as pd

from gsadata._options import check_choice, check_fraction, check_integer
from gsadata._warnings import DataWarning, listing
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.closed.aggregation import removable
from gsadata.indices.closed.choice import Settings, make_game
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.textbook import NeighborGame
from gsadata.numerics.arrays import Floats
from gsadata.tables.labels import stack_outputs
from gsadata.tables.layouts import neighbours_mislead, repeated_configurations
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row


class VarianceEstimator(IndexEstimator):
    """An estimator whose indices are shares of the output's variance, summed from a `Game`."""

    method: str
    model: Any
    n_neighbors: int | None
    scale: bool
    law: Any
    sampling_law: Any
    confidence: float | None
    tolerance: float

    def _check_options(self) -> None:
        check_fraction("tolerance", self.tolerance)
        check_choice("scale", self.scale, (True, False))
        if self.n_neighbors is not None:
            check_integer("n_neighbors", self.n_neighbors, 2)
        with_model = self.method in ("auto", "model", "chaos")
        refused = {
            "model": not with_model and not (isinstance(self.model, str) and self.model == "auto"),
            "law": not with_model
            and self.law is not None
            and (self.method != "neighbors" or self.sampling_law is None),
            "n_neighbors": self.n_neighbors is not None and self.method not in ("auto", "model", "neighbors"),
            "scale=False": not self.scale and self.method != "neighbors",
        }
        if names := [name for name, is_refused in refused.items() if is_refused]:
            raise ValueError(f"method={self.method!r} cannot honour {listing(names)}; remove it or change method.")

    def _game(self, sample: Sample, estimator: str, all_subsets: bool) -> tuple[Game, list[tuple[str, float]]]:
        """The game that the arguments ask for, and the Q² of each model tried."""
        if self.method == "neighbors":
            sample.doubts.extend(dominating_row(sample) + neighbours_mislead(sample, "method='auto'"))
            return NeighborGame(sample, self.n_neighbors or 3, self.scale, estimator), []
        settings = Settings(self.method, self.model, estimator, self.n_neighbors, all_subsets, self.n_jobs)
        modelled = make_game(sample, settings)
        swept, configurations = repeated_configurations(sample) if sample.law is None else ([], None)
        if configurations is not None and sample.links.any():
            varies = "varies" if len(swept) == 1 else "vary"
            message = (
                f"The rows repeat {configurations.max() + 1:,} configurations while {listing(swept)} {varies}. "
                "An input whose exact value identifies a configuration can look more influential than it is."
            )
            sample.doubts.append(DataWarning(message))
        return modelled.game, modelled.surrogate.steps

    def _summarise(
        self,
        sample: Sample,
        game: Game,
        indices: dict[str, Floats],
        state: dict[str, Any],
        variance: Any = 0.0,
    ) -> Estimate:
        """Package `indices`, the last of which ranks the players for removal."""
        columns = {name: values[:, 0] for name, values in indices.items()}
        note_negative_estimates(sample, columns)
        bounds = {}
        if self.confidence is not None:
            varies = sample.membership @ ~sample.constant
            for name, values in indices.items():
                low, high = game.interval(values, self.confidence, variance)
                bounds[name] = low, high * varies
        influential = ~removable(game, next(reversed(columns.values())), self.tolerance)
        return Estimate(columns, influential, bounds, {"unexplained": 1 - game.explained[0]}, state)

    def _finish(self) -> None:
        tables = {
            name: pd.DataFrame(estimate.state["steps"], columns=["model", "q2"]).set_index("model")
            for name, estimate in self._fitted().items()
        }
        self.steps_ = stack_outputs(tables, self._is_multiple)


def note_negative_estimates(sample: Sample, columns: dict[str, Floats]) -> None:
    """Explain estimates that are clearly below 0."""
    if min(np.nanmin(values, initial=0) for values in columns.values()) < -0.01:
        sample.doubts.append(
            DataWarning(
                f"Some estimates for '{sample.output.name}' are negative. A true share is never below 0: this is "
                f"the sampling error of {len(sample.y):,} rows, shown as it is; read such a value as 'about 0'."
            )
        )
