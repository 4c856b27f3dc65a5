"""The name under which some pickled estimators look for `Blocks`."""

from gsadata.numerics.designs.blocks import Blocks

__all__ = ["Blocks"]
