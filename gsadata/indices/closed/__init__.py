"""Ways of estimating ``closed(u) = Var(E[Y | X_u]) / Var(Y)``, and ways of summing it into indices.

The two families meet at `game.Game`. `choice.make_game` picks the estimate; `aggregation` does the sums.
"""
