"""Notes on study."""

WORDING: dict[str, tuple[str, str]] = {}
