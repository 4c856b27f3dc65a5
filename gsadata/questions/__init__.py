"""Questions that move some inputs and ask a fitted model."""
