"""Notes on rows that come in batches or in time order."""

_OVERRULE = (
    "Whole batches are held out, so every score and test is for batches that were not seen. If the rows are "
    "independent, pass clusters=None (--no-clusters); {how}."
)

WORDING: dict[str, tuple[str, str]] = {
    "batches": (
        "data alarm",
        "The rows come in {count:,} batches, within each of which {inputs} stay the same. " + _OVERRULE,
    ),
    "batches.declared": (
        "remark",
        "The rows come in {count:,} batches{by}. Whole batches are held out, so every score and test is for batches "
        "that were not seen, and their number limits its precision.",
    ),
    "few_batches": (
        "data alarm",
        "There are only {count} batches{by}, which is too few for a firm answer: about {needed} are needed. An input "
        "that is constant within a batch can hardly be told from that batch's own effect. Add batches, not rows.",
    ),
    "time": (
        "remark",
        "The rows follow one another in time{by}. To score the model, they were cut into {count} stretches, "
        "which are held out whole.",
    ),
    "few_batches.dates": (
        "data alarm",
        "There are only {count} different times{by}, which is too few to tell what holds at other times: about "
        "{needed} are needed. If you ask only about these, leave time out, and give that column as an input.",
    ),
    "few_batches.time": (
        "data alarm",
        "{output} drifts so slowly that its rows make only about {count:.0f} independent stretches of time, which "
        "is too few for a firm answer: about {needed} are needed. Use a longer record, or explain its changes from "
        "one row to the next. If time itself drives it, as age drives growth, leave time out and list that "
        "column in always_keep (--always-keep).",
    ),
}
