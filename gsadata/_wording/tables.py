"""Notes on the table itself, whatever the method."""

_LOST = "{lost:,} of {rows:,} rows were left out for missing or infinite values: {causes}."

WORDING: dict[str, tuple[str, str]] = {
    "lost_rows": ("data", _LOST),
    "lost_rows.column": ("data", _LOST + " Leave out the column '{worst}' to get its rows back."),
    "lost_rows.points": (
        "remark",
        "A row needs every point of the curve. Some lack {points}; leave such points out to get their rows back.",
    ),
    "failed_runs": (
        "data",
        "The failures or blanks (rows without {output}) depend on {inputs}: the results describe only the rows that "
        "have an output, and may understate that influence.",
    ),
    "telling_gaps": (
        "data",
        "{output} differs in the rows that lack {inputs}, and the results leave that effect out. If a gap has a "
        "meaning, such as 'none', give it a label or a column of its own.",
    ),
    "blanks": ("remark", "A blank in {inputs} counts as one more value of that input, so no row was left out for it."),
    "constant_input": ("data", "An input that is constant has no influence in this table: {inputs}."),
    "blank_input": ("data", "An input that is blank in every row has no influence in this table: {inputs}."),
    "fixed_by_gaps": (
        "data",
        "The complete rows hold a single value of {inputs}, whose influence is therefore unknown, not 0. If a gap "
        "there means 'no', give it a label. If rows were left out for gaps in other inputs, fill those gaps.",
    ),
    "numbers_as_text": (
        "data",
        "The text in {inputs} was read as numbers. If it holds labels, list the column in `categorical`.",
    ),
    "similar_labels": (
        "data",
        "{inputs} has labels that differ only in their letters' case or form, in spaces or in a final full stop: "
        "{labels}. They were taken as different labels; if they mean the same, spell them alike.",
    ),
    "misread": ("data", "{inputs} holds {content}, such as {example!r}, and was read as unordered labels; {remedy}."),
    "constant_output": ("data", "Output {output} is constant, so there is nothing to explain{ending}."),
    "constant_output.rows": ("data", "Output {output} has too few complete rows{ending}."),
    "constant_output.event": (
        "data",
        "{inside:,} of {rows:,} rows are in the event {output} {event}, as the output runs from {low:.6g} to "
        "{high:.6g}; choose a threshold within that range, or make runs near the event with "
        "designs.importance{ending}.",
    ),
    "few_events": (
        "data",
        "Only {count} of {rows:,} rows are {side} the event {output} {event}, so the results are rough. About "
        "{needed} are needed: add rows, take a less extreme threshold, or make runs near the event with "
        "designs.importance.",
    ),
    "ordered_output": (
        "remark",
        "The ordered levels of {output} were taken as the equally spaced numbers 0, 1, 2 and so on. To take them as "
        "classes, list it in `categorical`.",
    ),
    "rare_classes": (
        "data",
        "{output} has fewer than {least} rows of {classes}. A class counts in proportion to its rows, so the results "
        "say little of what sets a rare one apart; to see that, explain that class's own indicator.",
    ),
    "uneven_weights": (
        "data",
        "A few weights dominate: the {rows:,} rows{where} count as {size:.0f} (the effective sample size), so the "
        "results are rough.",
    ),
    "law_misfit": (
        "data",
        "The rows do not follow law in {inputs}; if they were drawn from another law, pass it as sampling_law.",
    ),
    "law_misfit.sampling": ("data", "The rows do not follow sampling_law in {inputs}."),
    "law_beyond_rows": (
        "data",
        "{share:.0%} of the law of {inputs} lies where sampling_law puts no row. The results extrapolate there, and "
        "their intervals do not allow for that.",
    ),
    "law_beyond_rows.narrow": (
        "data",
        "{share:.0%} of the law of {inputs} lies beyond the rows, on both sides, as sampling_law is much narrower. "
        "The results can miss what happens there, and their intervals do not allow for that.",
    ),
    "outlier": (
        "data",
        "One row dominates the variance of {output}: the outlier {value:.6g}, at position {row} (from 0), makes "
        "{share:.0%} of it. Check that value, or use a rank method.",
    ),
    "outlier.tail": (
        "remark",
        "{output} has a tail so heavy (its index is about {index:.1f}) that rows rarer than any in the table add much "
        "to its variance. The intervals of the shares cannot allow for those, and may miss. Its logarithm, an event or "
        "a rank method gives surer results.",
    ),
    "outlier.several": (
        "data",
        "{count} rows make half of the variance of {output}, with values as far out as {value:.6g}, so shares of it "
        "are unstable. Check those values, or use its logarithm, an event or a rank method.",
    ),
    "assumes_independence": (
        "dependence",
        "{method} assumes independent inputs, but {inputs}{others} are dependent; {remedy}.",
    ),
    "low_discrepancy": (
        "data",
        "The rows are a low-discrepancy sequence, such as Sobol' points. Neighbours in one input are then related in "
        "the others, so this method can be far off, even for an idle input; use {remedy}.",
    ),
    "one_at_a_time": (
        "data",
        "The rows vary one input at a time around a base case. They cannot show interactions, so the results hold "
        "only along those lines, and not over the inputs' ranges.",
    ),
    "aliased": (
        "data",
        "The rows are a fraction of a factorial design, so some effects are aliased: they cannot be told apart. These "
        "are {chains}. The inputs' own effects are taken first, so an interaction may be credited to the wrong inputs.",
    ),
    "aliased.effect": (
        "model",
        "The share of {output} that goes to {effect}, {share:.0%}, may belong to {pairs}, which these runs cannot "
        "tell from it. The intervals allow for that; runs that break the alias would decide.",
    ),
    "sampled.dask": (
        "remark",
        "A seeded sample of {kept:,} of the Dask table's {rows:,} rows was read; the counts of rows in these notes "
        "refer to it.",
    ),
}
