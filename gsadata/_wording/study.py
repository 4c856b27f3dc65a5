"""The notes of `analyze`."""

_DRIFT = (
    "{inputs} looks like {kind}, yet it predicts what the other inputs leave of {output}, so it was kept as an input. "
    "If it only numbers or dates the rows, the output drifts: pass it as time (--time), or look for a missing input."
)
_NA = "read the file with --na {code:g} (in Python, read_table's na={code:g}), or replace it by NaN."
_FAR = "'{name}' holds {code:g} in {count:,} of its rows, far from the others ({low:.4g} to {high:.4g}). "
_NEGATIVE = (
    "For {output}, some estimates of {inputs} were negative, down to {lowest:.1%} (in {indices}). A true share is "
    "never below 0, so they are shown as 0. They err by chance, or because some inputs depend on each other more than "
    "these rows can prove."
)
_SOME = "{count:,} of {rows:,} rows, the first at position {first} (from 0), "
_UNSETTLED = "The ranking for {output} is not settled: "
_SWAP = "The ranking for {output} is not settled{below}: with {count:,} {units}, {inputs} could swap places. "

WORDING: dict[str, tuple[str, str]] = {
    "identifier": ("remark", "{inputs} looks like {kind}, and was left out: it adds nothing to the other inputs."),
    "identifier.trend": (
        "remark",
        "{inputs} looks like {kind}, and was left out: it adds nothing to the other inputs. But {output} changes along "
        "it, so its indices of 0 are no measurement, and the other inputs are judged without it. If it orders the rows "
        "in time, pass it as time (--time); if it is a real input, list it in always_keep (--always-keep).",
    ),
    "identifier.label": (
        "remark",
        "{inputs} has a different label in most rows, like an identifier, and was left out: unique labels explain "
        "nothing.",
    ),
    "identifier.sorted": (
        "remark",
        "{inputs} looks like {kind} and follows the order of {output}, as if the table had been sorted; it was left "
        "out. If it is a real input, list it in always_keep (--always-keep).",
    ),
    "identifier.marker": (
        "remark",
        "{inputs} names the batches, and was left out: a name says nothing of a batch that was not seen.",
    ),
    "identifier.estimator": (
        "data",
        "The model was not given {inputs}, which only names the rows or their batches. An index of 0 there does not "
        "show that it is idle; `analyze` says more.",
    ),
    "drift": ("data", _DRIFT),
    "drift.calendar": (
        "data",
        _DRIFT + " Its indices miss most effects of the calendar; add the weekday or the month as a column.",
    ),
    "dates": (
        "remark",
        "{inputs} holds dates that several rows share, and was kept as an input. Any influence that it has points to "
        "a drift or to batches, not to a cause.",
    ),
    "weights_column": ("remark", "{inputs} is given as {argument}, so it is not an input."),
    "counted_runs": (
        "remark",
        "The weights are whole numbers that sum to {total:,.0f}, but count as {size:,.0f} rows. If each counts "
        "separate runs that gave the same row, repeat the rows instead, for surer results.",
    ),
    "leak": (
        "remark",
        "{output} is exactly {formula}. If those columns are not known beforehand, they give the answer away and hide "
        "the other inputs: leave them out (--ignore).",
    ),
    "leak.model": (
        "remark",
        "It takes only {inputs} to predict {what} almost exactly, which hides the other inputs. A column that restates "
        "the output, or is not known beforehand, gives the answer away: leave it out (--ignore).",
    ),
    "leak.copy": (
        "data alarm",
        "Input {inputs} has the same values as the output, so it explains everything and hides the other inputs. If "
        "it is the output, give y by name (y={name!r}) or leave that column out.",
    ),
    "leak.order": (
        "data alarm",
        "Input {inputs} ranks the rows exactly as {output} does, so it hides the other inputs. If it is computed from "
        "the output, leave it out.",
    ),
    "missing_code": ("data", _FAR + "If that is a code for a missing value, " + _NA),
    "failure_code": (
        "data alarm",
        _FAR + "That looks like a code for failed runs, and the results then say mostly which runs fail. To explain "
        "the others, " + _NA,
    ),
    "exact_relation": (
        "remark",
        "An exact relation holds: {formula}. Any one of these columns follows from the others, so the table cannot "
        "tell which is the cause.",
    ),
    "exact_relation.more": ("remark", "{count} more exact relations hold between inputs."),
    "independent_inputs": ("remark", "{source} shows no dependence between the inputs that is beyond doubt."),
    "chance_link": (
        "remark",
        "{inputs} go together somewhat, but that may be chance. As the inputs are each spread evenly over a range, "
        "like runs that were drawn at random, they were taken as independent. If they are not, join them in groups.",
    ),
    "dependent_inputs": (
        "remark",
        "{source} shows that some inputs are dependent, most of all {inputs}. Dependent inputs share credit, and one "
        "can stand in for another: an input with a large share may still be droppable. Columns that describe one "
        "thing can be judged as one input: name them in groups (--groups).",
    ),
    "sampled": (
        "remark",
        "{output} was analysed on a seeded sample of {kept:,} of its {rows:,} rows; the intervals are as wide as that "
        "sample calls for.",
    ),
    "method": (
        "remark",
        "{output} was modelled by {model}, with Q² = {q2:.3f} on held-out {units}{of}: {why}. The indices {how}.",
    ),
    "method.two_models": (
        "remark",
        "The verdict, the promise and the predictions for {output} come from {model}. It does not predict the mean or "
        "calibrated probabilities, so the shares, the effects and the share explained come from another model.",
    ),
    "method.design": (
        "remark",
        "{output} was shared out by the analysis of variance, as a design of {runs} runs cannot spare any to validate "
        "a model. The effects that do not stand out were pooled as error, with {freedom} degrees of freedom. The share "
        "explained, {q2:.3f}, is the adjusted R².",
    ),
    "curve": ("remark", "The curve's {points:,} points were modelled through {size} of their principal components."),
    "curve.remainder": (
        "remark",
        "The curve's {points:,} points were modelled through {size} of their principal components. These leave "
        "{left:.1%} of its variance, which counts as unexplained: noise, or fine detail that any input may drive.",
    ),
    "curve.unexplained": (
        "remark",
        "The curve as a whole is not explained, so `along` is empty. An input may still act where the curve varies "
        "little: leave curve out to judge each point on its own.",
    ),
    "curve.local": (
        "data",
        "{inputs} can go for the curve as a whole, yet has a share of {share:.0%} at '{point}', where the curve varies "
        "little. If such points count, analyse them on their own.",
    ),
    "empty_measures": ("remark", "{measures} are left empty: they would describe sampling_law, not law."),
    "empty_measures.group": ("remark", "hellinger is left empty for {inputs}: it takes at most {most} columns."),
    "unexplained": (
        "model alarm",
        "Nothing explains {what}: on held-out {units} the inputs explain {explained:.1%} of its variance (Q² = "
        "{explained:.2f}), which is too little to be sure of, or to rank the inputs by. It is unexplained: noise, a "
        "missing input or too few {units}. Every input is 'unsure'.",
    ),
    "unexplained.design": (
        "model alarm",
        "Nothing explains {output} beyond doubt: in these {runs} runs no effect stands out from the others, so all may "
        "be noise. If the runs have no noise, the largest shares are {raw}. Repeat the runs to tell.",
    ),
    "unexplained.unproven": (
        "model alarm",
        "Nothing explains {what} beyond doubt: on held-out {units} the inputs seem to explain {explained:.0%} of its "
        "variance, but these {units} are too few or too uneven to tell that from chance. Every input is 'unsure'.",
    ),
    "negative_estimates.held": ("data", _NEGATIVE),
    "negative_estimates.slight": ("remark", _NEGATIVE),
    "seen_batches": (
        "remark",
        "The inputs explain {explained:.0%} of {what} on {units} that were not seen, against {by_rows:.0%} on new "
        "rows among those that were.",
    ),
    "outside": (
        "data",
        _SOME + "lie outside the range that the table covered in {inputs}. The model extrapolates there, and its "
        "score does not hold.",
    ),
    "outside.new": (
        "data",
        _SOME + "hold a label, a blank or an infinite value in {inputs} that the table did not. They get the average "
        "over the values that it had.",
    ),
    "outside.unlike": (
        "data",
        _SOME + "lie outside what the table covered: no row of it combined such values of {inputs}. The model "
        "extrapolates there, and its score does not hold.",
    ),
    "promise": (
        "remark",
        "Without {inputs}, the model of {what} loses {loss:z.1%} of skill, and at most {high:.1%}; the tolerance is "
        "{tolerance}.",
    ),
    "spread": (
        "remark",
        "{inputs} can go by this scoring, yet changes how {output} scatters around its prediction. If the spread or "
        "the tails matter to you, list it in always_keep (--always-keep).",
    ),
    "scoring": (
        "remark",
        "{output} looks like {kind}. The squared error then hangs on its few largest values, and can miss inputs that "
        "matter to the others: try scoring='{scoring}' (--scoring {scoring}).",
    ),
    "screened": (
        "remark",
        "Of {all:,} columns, {passed:,} passed the screen for {output}. The model, its skill and the shares are those "
        "of these columns. Each of the others has a share of 0, and an upper bound on what it could hold.",
    ),
    "screened.faint": (
        "model alarm",
        "Of {all:,} columns, {passed:,} passed the screen for {output}, but the others together still predict it, "
        "through many faint effects. The promise leaves that out, and is too low. Pass a penalised linear model as "
        "model, which takes every column.",
    ),
    "one_hot": (
        "remark",
        "{inputs} look like the indicators of one label{more}. One by one, they split its share and can stand in for "
        "each other: pass groups='one_hot' (--groups one_hot) to judge each label whole.",
    ),
    "partial_folds": (
        "remark",
        "cv does not hold each row out exactly once. The verdict on {output} and its promise use those folds; the "
        "shares, `explained` and `predict` use gsadata's own.",
    ),
    "unexplained.skill": (
        "model alarm",
        "Nothing explains {what} by {scoring}: on held-out {units} the model's skill is {skill:z.3f}, which cannot be "
        "told from a constant's 0. Every input is 'unsure'.",
    ),
    "unexplained.worse": (
        "model alarm",
        "By {scoring}, the model of {what} does clearly worse than a constant on held-out {units}: its skill is "
        "{skill:.3f}. It overfits, or the measure asks for something that it does not predict, such as a quantile; "
        "then pass a model that is fitted to that measure. Every input is 'unsure'.",
    ),
    "unexplained.selector": (
        "model alarm",
        "No model clearly predicts {what} better than a constant, so every input was kept.",
    ),
    "ranking": (
        "remark",
        "The ranking for {output} is settled to within {tolerance:.1%}: {count:,} {units} are enough.",
    ),
    "ranking.tie": (
        "remark",
        "The ranking for {output} is settled: {count:,} {units} are enough, with {inputs} tied to within "
        "{tolerance:.1%}.",
    ),
    "ranking.unsettled": ("remark", _SWAP + "Roughly {needed:,} {units} would settle it all."),
    "ranking.batches": (
        "remark",
        _SWAP + "It needs more batches, roughly {needed:,} in all; more rows of the same batches would help less.",
    ),
    "ranking.few": ("remark", _UNSETTLED + "the {units} are too few to tell, and it needs more {units}."),
    "ranking.unmeasured": ("remark", _UNSETTLED + "{inputs} may matter more."),
    "ranking.time_order": ("remark", _UNSETTLED + "the intervals do not allow for the order in the table."),
}
