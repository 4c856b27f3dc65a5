"""Notes on lifetimes, of which some were cut short."""

_CENSORED = (
    " If it is a time and those rows were cut short, as when a test stops, these results are wrong: give analyze or "
    "exceedance, as observed (--observed), the column that says which were seen to end. Any other ceiling, such as a "
    "sensor's range, cannot be told from censoring; the results then describe the capped values."
)

WORDING: dict[str, tuple[str, str]] = {
    "censored": (
        "data alarm",
        "{output} piles up at its maximum, {limit:g}, in {count:,} of {rows:,} rows." + _CENSORED,
    ),
    "censored.label": (
        "data alarm",
        "Where {inputs} is {label}, {output} piles up at its maximum, {limit:g}, in {count:,} of {rows:,} rows."
        + _CENSORED,
    ),
}
