"""Notes on the answers that a fitted model gives: what if, levers, regions, single rows and two tables."""

_MOVED = "Moving {inputs} takes {count:,} of {rows:,} rows outside what the table covers"
_GUESS = "The model of {output} can only guess there, and the intervals do not allow for that."

WORDING: dict[str, tuple[str, str]] = {
    "no_cause": ("remark", "This describes the fitted model. It does not prove that an input causes the output."),
    "unexplained.asked": (
        "model alarm",
        "The inputs do not clearly explain {output}, so the model's answer says little about the output itself.",
    ),
    "extrapolation.moved": ("model alarm", _MOVED + ", and the answer rests on them. " + _GUESS),
    "outside.moved": ("data", _MOVED + ". Most of the change in {output} comes from the other rows."),
    "outside.few_moved": ("remark", _MOVED + ". Most of the change in {output} comes from the other rows."),
    "extrapolation.levers": (
        "model alarm",
        "Some levers rest on rows that they take outside what the table covers: {levers}. " + _GUESS,
    ),
    "outside.levers": ("remark", "Some levers of {output} take rows outside what the table covers: {levers}."),
    "undefined_model": (
        "model",
        "The model of {output} cannot be evaluated at the largest changes of {inputs}, so the search stopped there.",
    ),
    "unused_input": (
        "model",
        "The model of {output} does not use {inputs}, so the answer shows no effect of that change. An effect may be "
        "too faint for these rows, or be credited to a related input.",
    ),
    "unused_input.fixed": ("remark", "The model of {output} does not use {inputs}, so fixing that changes nothing."),
    "frozen": (
        "model",
        "Holding the dropped inputs changes the predictions of {output} by {share:.1%} of its variance, more than the "
        "tolerance. They can go because a refit lets related inputs stand in for them, which holding them does not.",
    ),
    "region": ("remark", 'The condition "{condition}" holds in {kept:,} of the {rows:,} rows of {output}.'),
    "region.undecided": (
        "data",
        "The condition is undecided in {undecided:,} rows of {output}, for a blank in {inputs}; they are left out.",
    ),
    "unexplained.region": (
        "model alarm",
        "Within the region, the model predicts held-out rows of {output} no better than their mean does. Do not rank "
        "the inputs on these shares.",
    ),
    "no_overlap": (
        "data alarm",
        "The two tables hardly overlap in {inputs}: most rows of one lie outside what the other covers. A change in "
        "such an input cannot be told from a change in its effect, so no split is honest, and none has an interval. "
        "Leave it out, if it only says which table a row is from.",
    ),
    "outside.tables": (
        "data",
        "{count:,} of the {rows:,} rows of {table} lie outside what the other table covers, in {inputs}. Its model "
        "extrapolates there, and gives a label or a blank that it never saw the average effect.",
    ),
    "outside.few_in_tables": (
        "remark",
        "{count:,} of the {rows:,} rows of {table} lie outside what the other table covers, in {inputs}.",
    ),
    "unexplained.table": (
        "model alarm",
        "The inputs do not clearly explain {output} in {table}, so what they contribute may hide in the remainder.",
    ),
    "method.table": ("remark", "The model of {table} is {model}. It explains {explained:.0%} on held-out rows."),
    "sampled.table": (
        "remark",
        "The contributions rest on a seeded sample of {kept:,} of the {rows:,} rows of {table}.",
    ),
    "split_by": ("remark", "'before' is the rows where {inputs} is {before}, and 'after' those where it is {after}."),
    "unused_input.tables": ("remark", "Neither model uses {inputs}. Such an input contributes 0, with no interval."),
    "untested_change": (
        "remark",
        "The effect of {inputs} was not compared: the tables share too few rows or values for that.",
    ),
}
