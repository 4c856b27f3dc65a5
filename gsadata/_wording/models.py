"""Notes on models, and on the shares of variance that come from them."""

_POOR = (
    "The model leaves much of {output} unexplained on held-out rows (Q² = {q2:.2f}{of}), and the indices share out "
    "only what it explains; "
)
_MISSED = (
    "The indices of {inputs} for {output} are too low, as they leave out some {share:.0%} of the variance: {inputs} "
)

WORDING: dict[str, tuple[str, str]] = {
    "poor_model": ("model", _POOR + "the rest is noise, a missing input, or a shape that these rows cannot reveal."),
    "poor_model.avoidable": (
        "model",
        _POOR + "a better model could explain about {avoidable:.0%} more, so try the default method and model.",
    ),
    "poor_model.offset": (
        "model",
        "The given function misses {output} by {offset:.3g} on average (Q² = {q2:.2f}). The indices leave that "
        "constant aside, but their intervals suffer from it; add it to the function.",
    ),
    "unstable_terms": (
        "model",
        "The ANCOVA indices of {inputs} for {output} change from one fold's model to the next, with a standard error "
        "of up to {error:.2f}. They rest on what the model does far from the rows; group the dependent inputs, or use "
        "ShapleyEffects.",
    ),
    "missed_effect.given": ("model", _MISSED + "acts in a way that the given model misses; try model='auto'."),
    "missed_effect.event": ("model", _MISSED + "changes the chance of the event in a way that the model misses."),
    "missed_effect.labels": (
        "model",
        _MISSED + "has too many labels, or too few rows for each, for the model to learn them; merge labels.",
    ),
    "missed_effect.values": (
        "model",
        _MISSED + "acts through its exact values, with no smooth trend; list it in `categorical`.",
    ),
    "missed_effect.cycle": (
        "model",
        _MISSED + "acts on a finer scale than the model can follow; if by a cycle, such as a weekday, add that as a "
        "column.",
    ),
    "missed_effect.difference": (
        "model",
        _MISSED + "are nearly collinear, and what tells them apart matters; add their difference as a column.",
    ),
    "time_order.residuals": (
        "data alarm",
        "The {units} seem to follow one another in time or place: the model's errors on {output} are alike in {units} "
        "that are neighbours {where} (correlation {correlation:.2f}). They were taken as independent, so inputs that "
        "merely drift may seem to explain it, and the intervals are too narrow. Pass time (--time) the column that "
        "orders them{such_as}, or clusters (--clusters) one that names groups of such {units}.",
    ),
    "negative_estimates": (
        "data",
        "Some estimates for {output} are negative. A true share is never below 0: this is the sampling error of "
        "{rows:,} rows, shown as it is; read such a value as 'about 0'.",
    ),
    "blank_share": (
        "remark",
        "Whether {inputs} is blank explains {share:.0%} of the variance of {output}, which is {part} of what that "
        "input explains alone. Check why it is blank: the blank may stand for something else, or be known only "
        "afterwards.",
    ),
    "blank_share.most": (
        "data alarm",
        "Whether {inputs} is blank explains {share:.0%} of the variance of {output}, which is {part} of what that "
        "input explains alone, and most of what all inputs do. Check why it is blank. If that is known only "
        "afterwards, or depends on {output}, the blank gives the answer away: leave the column out (--ignore).",
    ),
    "shared_frequencies": (
        "data",
        "{inputs} share frequencies in this FAST design, which biases the indices; make it with more rows, or use "
        "designs.pick_freeze.",
    ),
    "incomplete_blocks": (
        "data",
        "{left_out:,} rows that have {output} belong to no complete block of the design and were left out too; the "
        "indices rest on the {blocks:,} complete blocks. If runs failed for some values of the inputs, they describe "
        "only the others: run those again, or use method='auto', which takes every row.",
    ),
    "few_blocks": ("data", "The design has only {blocks} blocks, so the indices and their intervals are rough."),
    "noisy_design": (
        "data",
        "Rows with the same inputs differ in {output}, so it is noisy, and every total index of a pick-freeze design "
        "includes that noise; method='auto' sets it apart.",
    ),
    "assumes_independence.design": (
        "dependence",
        "A pick-freeze design needs independent inputs, and A independent of B, but the values of {inputs} are "
        "correlated ({strength:.2f}), which biases the indices; make the design with designs.pick_freeze.",
    ),
    "ignores_batches": (
        "data alarm",
        "The rows come in batches, within which {inputs} stay the same, but method={method!r} takes them as "
        "independent: an idle input that identifies a batch can look influential. Use method='auto'.",
    ),
    "sampled.chaos": ("data", "The chaos was fitted on a seeded sample of {rows:,} rows."),
    "extrapolation": ("data", "{inputs} is frozen at {value}, outside the rows' range: the model extrapolates."),
    "unseen_labels": ("data", "Labels of {inputs} that fit never saw get the average effect: {labels}."),
    "overlapping_choice": (
        "dependence",
        "The {count} inputs that keep={count} takes for {output} overlap: together they explain {taken:.0%}, where "
        "{inputs} explain {best:.0%}. Pass rank_by='joint' to keep those that explain most together.",
    ),
    "validation": (
        "remark",
        "The model explains {q2:.1%} of the variance of {output} on held-out rows, which {verb} the {required:.1%} "
        "required.",
    ),
    "validation.missed": ("remark", "Its errors still depend on {inputs}."),
    "validation.improved": ("remark", "Q² rises to {q2:.3f} with {model}."),
}
