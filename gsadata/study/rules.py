"""Short rules that say where an event or a class occurs, written as filters."""

import keyword
import re
from collections.abc import Hashable, Iterator
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import betainc

from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size
from gsadata.results.findings import RULE_COLUMNS
from gsadata.study.boxes import Limit, find_box, inside
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample

#: Rules are sought among this many columns, for this many classes, and this many are kept for each.
_COLUMNS, _CLASSES, _RULES = 12, 12, 3
#: One part in this many of the rows, or of the batches, is held out to score the rules.
_PARTS = 3
#: A rule must hold this share of the event beyond the earlier rules, and beat the base rate there at this level.
_LEAST_COVERAGE, _LEVEL = 0.05, 0.01
#: The words that a filter or `DataFrame.eval` does not take for names, besides Python's own.
_RESERVED = {"missing", "true", "false", "and", "or", "not", "in", "is", "inf", "index", "columns"}


def rules_of(sample: Sample, events: dict[int, Bools], matters: Floats) -> pd.DataFrame:
    """The rules for `events` in their order, with the key as ``class``. They name only columns that `matters`."""
    ranked = np.argsort(-matters, kind="stable")
    columns = np.array(
        [j for j in ranked if matters[j] and _can_be_written(sample.columns[j])][:_COLUMNS], dtype=np.intp
    )
    wanted = list(events)[:_CLASSES] if len(columns) else []
    rows = [(*rule, k) for k in wanted for rule in _rules(sample, columns, events[k])]
    return pd.DataFrame(rows, columns=[*RULE_COLUMNS, "class"]).astype(
        {"coverage": float, "density": float, "class": int}
    )


def _rules(sample: Sample, columns: Ints, event: Bools) -> Iterator[tuple[str, float, float]]:
    """Each rule is sought among the rows that the earlier ones leave, and scored on all the held-out rows."""
    split, X, mass = sample.structure.split(_PARTS), sample.X[:, columns], sample.mass
    train, held = split.train[0] & (mass > 0), (split.held == 0) & (mass > 0)
    is_label, left = np.array([sample.columns[j].levels is not None for j in columns]), np.ones(len(X), dtype=bool)
    coded = np.where(is_label & np.isnan(X), -1, X)  # The blank of an ordered category is one more level.
    for _ in range(_RULES):
        rows = train & left
        if not 0 < event[rows].sum() < rows.sum() or not event[held].any():
            return
        box = inside(limits := find_box(coded[rows], is_label, event[rows], mass[rows]), coded)
        new = held & left & box
        if not limits or mass @ (new & event) < _LEAST_COVERAGE * (mass @ (held & event)):
            return
        size, base = (
            effective_size(np.bincount(sample.units[new], mass[new])),
            np.average(event[held], weights=mass[held]),
        )
        size = size if sample.structure.groupings[0].kind != "time" else new.sum() / sample.structure.memory
        hits = size * np.average(event[new], weights=mass[new])
        if betainc(hits, size - hits + 1, base) > _LEVEL:
            return
        text = " and ".join(
            _written(limit, sample.columns[columns[limit.column]], coded[:, limit.column]) for limit in limits
        )
        caught = mass @ (held & box & event)
        yield text, caught / (mass @ (held & event)), caught / (mass @ (held & box))
        left &= ~box


def _can_be_written(column: Column) -> bool:
    """Whether a filter can compare its values: numbers, dates, or labels that are all text, numbers or flags."""
    if column.levels is None:
        return column.is_date or not column.is_time
    return pd.api.types.infer_dtype(column.levels.dropna()) in ("string", "boolean", "integer", "floating")


def _written(limit: Limit, column: Column, x: Floats) -> str:
    name = _name(column.name)
    if limit.test in ("blank", "filled"):
        return f"{name} is not missing" if limit.test == "filled" else f"{name} is missing"
    if limit.test != "in":
        value = limit.values[0]
        return f"{name} {limit.test} {_value(str(column.decode(np.array([value]))[0]) if column.is_date else value)}"
    assert column.levels is not None
    labels = {code: column.levels[int(code)] for code in np.unique(x) if code >= 0 and code != column.blank}
    has_blank, takes_blank = len(labels) < len(np.unique(x)), any(code not in labels for code in limit.values)
    chosen, others = ([_value(labels[c]) for c in labels if (c in limit.values) == side] for side in (True, False))
    # `--where` and `DataFrame.eval` disagree on whether a blank differs from a label, so that is then spelt out.
    negates = 0 < len(others) < len(chosen) - has_blank
    listed, signs = sorted(others if negates else chosen), ("!=", "not in") if negates else ("==", "in")
    test = f"{name} {signs[0]} {listed[0]}" if len(listed) == 1 else f"{name} {signs[1]} [{', '.join(listed)}]"
    if takes_blank:
        return f"({test} or {name} is missing)" if listed else f"{name} is missing"
    return f"{test} and {name} is not missing" if negates and has_blank else test


def _name(name: Hashable) -> str:
    text = str(name)
    is_bare = (
        re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII) and not keyword.iskeyword(text) and text.lower() not in _RESERVED
    )
    return text if is_bare else f"`{text.replace('`', '``')}`"


def _value(value: object) -> str:
    r"""Write a value so that both `--where` and `DataFrame.eval` read it.

    Examples
    --------
    >>> print(_value(41.0), _value(True), _value("steel"), _value('3" pipe'), _value("a\\b"))
    41 True "steel" '3" pipe' r"a\b"
    """
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, Real):
        return str(value).removesuffix(".0")
    text = str(value)
    quote = "'" if '"' in text and "'" not in text else '"'
    return ("r" if "\\" in text else "") + quote + text.replace(quote, 2 * quote) + quote
