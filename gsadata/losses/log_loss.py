"""The log loss of class probabilities."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Loss
from gsadata.numerics.arrays import Floats, row_maxima, row_sums

#: A user's model may give a probability of 0. As in scikit-learn, the loss takes it for this.
_TINY = float(np.finfo(float).eps)
#: Our own models never give a class less than this.
LEAST_PROBABILITY = 1e-6


@dataclass(frozen=True)
class LogLoss(Loss):
    """The link is the logit for two classes, and the inverse of the softmax for more."""

    name = "log_loss"
    aliases = ("neg_log_loss", "d2_log_loss_score")
    label = "log loss"
    needs_classes = has_link = True
    dispersion = 1.0
    longest_step = 4.0

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        of_true_class = row_sums(Y * predictions)
        if Y.shape[1] == 1:
            of_true_class += (1 - Y[:, 0]) * (1 - predictions[:, 0])
        return -np.log(np.clip(of_true_class, _TINY, 1 - _TINY))

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        return predictions - Y

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        """With more classes, the Hessian is H = diag(p) − p pᵀ. Along a typical gradient it is tr(H²) / tr(H)."""
        if Y.shape[1] == 1:
            return np.maximum(predictions[:, 0] * (1 - predictions[:, 0]), LEAST_PROBABILITY)
        squared = predictions**2
        squares, cubes = row_sums(squared), row_sums(squared * predictions)
        trace = np.maximum(1 - squares, LEAST_PROBABILITY)
        return np.maximum((squares - 2 * cubes + squares**2) / trace, LEAST_PROBABILITY)

    def link(self, predictions: Floats) -> Floats:
        held = np.clip(predictions, LEAST_PROBABILITY, 1 - LEAST_PROBABILITY)
        return np.log(held / (1 - held)) if held.shape[-1] == 1 else np.log(held)

    def inverse_link(self, linked: Floats) -> Floats:
        if linked.shape[-1] == 1:
            return 1 / (1 + np.exp(np.minimum(-linked, 700)))  # Twice as quick as SciPy's expit.
        odds = np.exp(linked - row_maxima(linked)[..., None])
        return odds / row_sums(odds)[..., None]

    def reach(self, Y: Floats) -> tuple[Floats, Floats]:
        return np.full(Y.shape[1], LEAST_PROBABILITY), np.full(Y.shape[1], 1 - LEAST_PROBABILITY)


MEASURE = LOG_LOSS = LogLoss()
