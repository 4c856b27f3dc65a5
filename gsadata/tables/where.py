"""The row filter of ``--where`` and `Study.within`.

A filter is parsed into comparisons joined by logic. It has no calls, attributes or arithmetic, and no part
of it is ever handed to Python to evaluate.
"""

import operator
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NoReturn

import pandas as pd

from gsadata._lookup import closest, find_column
from gsadata._warnings import DataWarning, warn

_TOKEN = re.compile(
    r"""(?P<number>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
      | (?P<text>(?:r(?=["'][^"']*\\))?(?:'(?:[^']|'')*'|"(?:[^"]|"")*"))
      | (?P<quoted>`(?:[^`]|``)*`)
      | (?P<sign><=|>=|==|!=|[<>=()\[\],])
      | (?P<name>(?:[\w.]|[^\x00-\x7f\s])+)
      | (?P<other>\S)""",
    re.VERBOSE,
)
_WORDS = {"and", "or", "not", "in", "is", "missing", "true", "false"}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
}
_DEEPEST = 50

#: A condition gives each row true, false or, where it needs a missing value, NA.
Condition = Callable[[pd.DataFrame], pd.Series]


@dataclass(frozen=True)
class _Column:
    name: Hashable


_Operand = _Column | str | float | bool


@dataclass(frozen=True)
class RowFilter:
    """A parsed filter, and the columns that it reads."""

    columns: list[Hashable]
    condition: Condition

    def apply(self, table: pd.DataFrame) -> tuple[pd.DataFrame, int]:
        """Return the rows that pass, and the number left out only because a value is missing."""
        passes = self.condition(table)
        return table[passes.fillna(False).to_numpy(dtype=bool)], int(passes.isna().sum())


def parse_where(text: str, columns: Sequence[Hashable], option: str = "--where") -> RowFilter:
    """Parse a filter over the given columns. Messages call it `option`.

    Raises
    ------
    ValueError
        If the text is not a filter, or names an unknown column.

    Examples
    --------
    >>> table = pd.DataFrame({"mach": [0.2, 0.6, 0.9], "mesh size": ["fine", "fine", "coarse"]})
    >>> rows, _ = parse_where("mach > 0.5 and `mesh size` in ('fine', 'coarse')", table.columns).apply(table)
    >>> rows.index.tolist()
    [1, 2]
    """
    parser = _Parser(text, columns, option)
    condition = parser.either(depth=0)
    if parser.peek() != "end":
        parser.refuse("'and', 'or' or the end")
    return RowFilter(list(dict.fromkeys(parser.used)), condition)


class _Parser:
    """Recursive descent, from the loosest operator to the tightest."""

    def __init__(self, text: str, columns: Sequence[Hashable], option: str) -> None:
        self.columns = columns
        self.option = option
        self.used: list[Hashable] = []
        self.tokens = list(_TOKEN.finditer(text))
        self.position = 0

    def peek(self) -> str:
        """Return the next token's kind; a sign or a reserved word is its own kind."""
        if self.position == len(self.tokens):
            return "end"
        token = self.tokens[self.position]
        if token.lastgroup == "sign" or token[0].lower() in _WORDS:
            return token[0].lower()
        return str(token.lastgroup)

    def take(self, *kinds: str) -> str:
        """Consume and return the next token if it is of one of these kinds, else return an empty string."""
        if self.peek() not in kinds:
            return ""
        self.position += 1
        return self.tokens[self.position - 1][0]

    def refuse(self, expected: str) -> NoReturn:
        if self.peek() == "end":
            raise ValueError(f"{self.option} ends too early: {expected} should come next.")
        token = self.tokens[self.position]
        if token[0] in ("'", '"', "`"):
            raise ValueError(f"{self.option} never closes the {token[0]} at character {token.start() + 1}.")
        raise ValueError(
            f"{self.option} has '{token[0]}' at character {token.start() + 1}, where {expected} should be; "
            "it takes comparisons such as \"x > 0 and `my name` == 'a'\"."
        )

    def either(self, depth: int) -> Condition:
        terms = [self.both(depth)]
        while self.take("or"):
            terms.append(self.both(depth))
        return _combined(operator.or_, terms)

    def both(self, depth: int) -> Condition:
        terms = [self.single(depth)]
        while self.take("and"):
            terms.append(self.single(depth))
        return _combined(operator.and_, terms)

    def single(self, depth: int) -> Condition:
        if depth > _DEEPEST:
            raise ValueError(f"{self.option} is nested more than {_DEEPEST} levels deep.")
        if self.take("not"):
            return _negated(self.single(depth + 1))
        if not self.take("("):
            return self.test()
        condition = self.either(depth + 1)
        if not self.take(")"):
            self.refuse("')'")
        return condition

    def test(self) -> Condition:
        left = self.operand()
        if self.peek() in _COMPARISONS:
            links = []
            while sign := self.take(*_COMPARISONS):
                right = self.operand()
                links.append(_comparison(left, sign, right, self.option))
                left = right
            return _combined(operator.and_, links)
        if not isinstance(left, _Column):
            self.refuse("a comparison")
        if self.peek() in ("end", "and", "or", ")"):
            return _comparison(left, "==", True, self.option)
        name = left.name
        is_test = self.take("is")
        negate = self.take("not")
        if not self.take("missing" if is_test else "in"):
            self.refuse("'missing'" if is_test else "'in'" if negate else "a comparison")
        condition = (lambda table: table[name].isna().astype("boolean")) if is_test else self.members(left)
        return _negated(condition) if negate else condition

    def members(self, column: _Column) -> Condition:
        opening = self.take("(", "[")
        if not opening:
            self.refuse("a list in brackets")
        closing = ")" if opening == "(" else "]"
        values = [self.operand()]
        while self.take(",") and self.peek() != closing:
            values.append(self.operand())
        if not self.take(closing):
            self.refuse(f"',' or '{closing}'")
        return _combined(operator.or_, [_comparison(column, "==", value, self.option) for value in values])

    def operand(self) -> _Operand:
        if token := self.take("number"):
            return int(token) if re.fullmatch(r"[-+]?[0-9]{1,18}", token) else float(token)
        if token := self.take("true", "false"):
            return token.lower() == "true"
        if token := self.take("text"):
            return _unquoted(token.removeprefix("r"))  # Python needs that before a backslash, so rules write it.
        after_sign = (
            self.position > 0
            and self.tokens[self.position - 1][0] != "("
            and (self.tokens[self.position - 1].lastgroup == "sign")
        )
        token = self.take("name", "quoted")
        if not token:
            self.refuse("a column or a value")
        if after_sign and token[0] != "`" and not closest(token, map(str, self.columns)):
            raise ValueError(
                f"{self.option} names '{token}', which is not a column; if it is a label, put it in quotes."
            )
        self.used.append(find_column(_unquoted(token) if token[0] == "`" else token, self.columns, self.option))
        return _Column(self.used[-1])


def _unquoted(token: str) -> str:
    return token[1:-1].replace(2 * token[0], token[0])


def _combined(join: Callable[[pd.Series, pd.Series], pd.Series], terms: list[Condition]) -> Condition:
    return lambda table: reduce(join, (term(table) for term in terms))


def _negated(condition: Condition) -> Condition:
    return lambda table: ~condition(table)


def _comparison(left: _Operand, sign: str, right: _Operand, option: str) -> Condition:
    if not isinstance(left, _Column):
        if not isinstance(right, _Column):
            raise ValueError(
                f"{option} compares two values, {left!r} and {right!r}; write a column's name bare or in backquotes."
            )
        left, sign, right = right, sign.translate(str.maketrans("<>", "><")), left
    name, compare = left.name, _COMPARISONS[sign]

    def condition(table: pd.DataFrame) -> pd.Series:
        column = table[name]
        unknown = column.isna()
        if isinstance(right, _Column):
            unknown = unknown | table[right.name].isna()
        known = column[~unknown]
        result = pd.Series(pd.NA, index=table.index, dtype="boolean")
        if len(known):
            other = table[right.name][~unknown] if isinstance(right, _Column) else right
            result[~unknown] = compare(*_comparable(known, sign, other, option)).to_numpy(dtype=bool)
        return result

    return condition


def _kind(values: pd.Series) -> str:
    inferred = pd.api.types.infer_dtype(values)
    if inferred == "boolean":
        return "true or false"
    if inferred in ("integer", "floating", "mixed-integer-float", "decimal"):
        return "numbers"
    if inferred in ("date", "datetime", "datetime64"):
        return "dates"
    return "text" if inferred == "string" else f"{inferred} values"


def _values(column: pd.Series) -> pd.Series:
    return column.astype(column.cat.categories.dtype) if column.dtype == "category" else column


def _comparable(column: pd.Series, sign: str, other: Any, option: str) -> tuple[pd.Series, Any]:
    """Bring a column and what it is compared with to one type, or refuse: neither has missing values."""
    is_column, is_order = isinstance(other, pd.Series), sign[0] in "<>"
    if column.dtype == "category" and column.cat.ordered and is_order and isinstance(other, str):
        if other not in column.cat.categories:
            raise ValueError(f"{option} has '{other}', which is not a level of the column '{column.name}'.")
        return column, other
    column = _values(column)
    kind = _kind(column)
    if kind == "dates" and isinstance(other, str):
        column = pd.to_datetime(column)
        return column, _date(other, column, option)
    other_kind = _kind(_values(other) if is_column else pd.Series([other]))
    if kind != other_kind:
        what = f"'{other.name}', which holds {other_kind}" if is_column else repr(other)
        raise ValueError(f"{option} cannot compare the column '{column.name}', which holds {kind}, with {what}.")
    if isinstance(other, str) and not is_order and not (column == other).any():
        near = closest(other, column.unique()[:1000])
        hint = f"; did you mean {near}?" if near else "."
        warn(DataWarning(f"{option} looks for '{other}', which the column '{column.name}' never holds{hint}"))
    return column, _values(other) if is_column else other


def _date(text: str, column: pd.Series, option: str) -> pd.Timestamp:
    """Read an ISO date, in the column's time zone unless it names its own."""
    try:
        date = pd.to_datetime(text, format="ISO8601")
    except ValueError:
        date = pd.NaT
    if date is pd.NaT or (date.tz is not None and column.dt.tz is None):
        raise ValueError(
            f"{option} needs a date such as '2024-03-31 14:30' for the column '{column.name}', not '{text}'."
        )
    return date if date.tz is not None else date.tz_localize(column.dt.tz)
