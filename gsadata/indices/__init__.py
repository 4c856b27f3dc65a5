"""The estimators, one a file, on one base class. Private."""
