"""The measures that a model is fitted and judged by. Each has a file, in which `lookup` finds it as ``MEASURE``."""
