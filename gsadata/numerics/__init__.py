"""Pure array functions, with no pandas and nothing else of the package. Private."""
