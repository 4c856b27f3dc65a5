"""Notes on estimators."""

WORDING: dict[str, tuple[str, str]] = {}
