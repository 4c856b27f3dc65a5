"""The name under which some pickled estimators look for `DesignedSample`."""

from gsadata.tables.designs import DesignedSample

__all__ = ["DesignedSample"]
