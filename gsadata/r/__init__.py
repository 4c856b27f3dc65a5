"""R's tables, results and models, for Python users. Calling these functions needs R and the extra ``r``."""

from gsadata.r._embedded import as_model, from_r, to_r

__all__ = ["as_model", "from_r", "to_r"]
