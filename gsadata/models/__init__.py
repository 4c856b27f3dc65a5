"""Sparse chaos, the choice and validation of a model, and the Bernstein copula. Private."""
