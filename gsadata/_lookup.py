"""Finding the columns that a user typed."""

import difflib
from collections.abc import Hashable, Iterable, Sequence

from gsadata._warnings import listing


def find_column(typed: str, columns: Sequence[Hashable], option: str) -> Hashable:
    """Return the column whose name prints as `typed`.

    Raises
    ------
    ValueError
        If there is none. The message names `option` and the closest columns.
    """
    for column in columns:
        if str(column) == typed:
            return column
    near = closest(typed, map(str, columns))
    hint = f"did you mean {near}?" if near else f"the columns are {listing(columns, most=12)}."
    raise ValueError(f"{option} names '{typed}', which is not a column; {hint}")


def find_columns(typed: Iterable[str], columns: Sequence[Hashable], option: str) -> list[Hashable]:
    """Return the columns named by texts that each hold one name, or several separated by commas.

    Examples
    --------
    >>> find_columns(["a, 0", "size, m"], [0, "a", "size, m"], "--inputs")
    ['a', 0, 'size, m']
    """
    printed = set(map(str, columns))
    names = [name for text in typed for name in ([text] if text in printed else map(str.strip, text.split(",")))]
    return list(dict.fromkeys(find_column(name, columns, option) for name in names))


def closest(typed: str, choices: Iterable[str]) -> str:
    """Quote up to three choices that resemble `typed`; empty if none does.

    Examples
    --------
    >>> closest("lift", ["Lift (N)", "drag"]), closest("x", ["drag"])
    ("'Lift (N)'", '')
    """
    folded = {choice.casefold(): choice for choice in choices}
    wanted = typed.casefold()
    near = difflib.get_close_matches(wanted, folded) + [c for c in folded if len(wanted) > 2 and wanted in c]
    return " or ".join(f"'{folded[choice]}'" for choice in list(dict.fromkeys(near))[:3])
