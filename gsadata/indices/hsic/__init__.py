"""The Hilbert-Schmidt independence criterion. `estimator` is the public class, and lists the steps."""

from gsadata.indices.hsic.estimator import HSIC

__all__ = ["HSIC"]
