"""Tables of rows to run. Run one, then pass it with its outputs to an estimator like any other table."""

from gsadata.laws.condense import condense
from gsadata.laws.importance import importance
from gsadata.laws.sobol_designs import fast, pick_freeze, replicated_lhs

__all__ = ["condense", "fast", "importance", "pick_freeze", "replicated_lhs"]
