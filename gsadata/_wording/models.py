"""Notes on models."""

WORDING: dict[str, tuple[str, str]] = {}
