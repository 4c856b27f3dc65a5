"""Recognising, from the values alone, the design that some rows were made with."""
