"""Which inputs stay. `verdict.decide` lists the steps: one cost, one search, one rule, and the diagnostics."""
