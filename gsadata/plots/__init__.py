"""Drawing, from arrays and tables. Private."""
