"""Marginals, joint laws and designs. Private."""
