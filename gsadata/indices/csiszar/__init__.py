"""Csiszár's divergences. `estimator` is the public class, and lists the steps."""

from gsadata.indices.csiszar.estimator import CsiszarIndices, _Result

__all__ = ["CsiszarIndices", "_Result"]  # Older pickles look for both here.
