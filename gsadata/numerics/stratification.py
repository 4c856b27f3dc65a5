"""The name under which some pickled estimators look for `Balance`."""

from gsadata.numerics.designs.stratification import Balance

__all__ = ["Balance"]
