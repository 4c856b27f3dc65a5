"""Tests of whether two columns depend on each other, also where rows come in batches or in time order."""
