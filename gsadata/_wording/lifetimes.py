"""Notes on lifetimes, of which some were cut short."""

_CENSORED = (
    " If it is a time and those rows were cut short, as when a test stops, these results are wrong: give analyze or "
    "exceedance, as observed (--observed), the column that says which were seen to end. Any other ceiling, such as a "
    "sensor's range, cannot be told from censoring; the results then describe the capped values."
)
_COUNTS = (
    "By then {ended:,} were seen to end, {cut:,} were cut short, and {followed:,} still lasted. Being cut short may "
    "depend on the inputs, but is taken to say nothing more of the life that was left."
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
    "observed.coded": (
        "remark",
        "observed holds 1 and 2, and was read as R's Surv reads it: 2 is a life that was seen to end, and 1 one that "
        "was cut short.",
    ),
    "observed.blank": ("data", "observed is blank in {count:,} rows, whose times therefore count as missing."),
    "horizon": (
        "remark",
        "Lives are compared up to a horizon of {horizon:g}: the shares, effects and predictions are those of {output} "
        "or {horizon:g}, whichever is less. " + _COUNTS,
    ),
    "horizon.event": (
        "remark",
        "The event on {output} is decided at {horizon:g}, which is therefore the horizon. " + _COUNTS,
    ),
    "few_events.lives": (
        "data",
        "Only {ended:,} lives of {output} are seen to end by {horizon:g}. With fewer than {needed}, the results are "
        "rough, however many rows there are.",
    ),
    "thin_follow_up": (
        "data",
        "Only {followed:,} rows of {output} were followed to {horizon:g}, and they stand for many that were cut short. "
        "The results hang on those few: ask about an earlier time.",
    ),
    "borrowed_hazard": (
        "remark",
        "Where {inputs} is {label}, no row of {output} was followed past {last:g}. From there to {horizon:g} those "
        "rows borrow the hazard of the others, which the table cannot check. A horizon of {last:g} needs no such loan.",
    ),
    "empty_measures.lives": (
        "remark",
        "{measures} are left empty, as they cannot allow for lives that were cut short. p_adjusted is that of log-rank "
        "tests.",
    ),
}
