"""How numbers, dates and missing values are spelt in a cell.

The patterns are valid both for `re`, on single cells, and for Arrow, on whole columns.
"""

import re
import unicodedata
from functools import lru_cache

MISSING = frozenset({"", "?", "NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NULL"})
"""Missing in any column."""

NO_NUMBER = frozenset(
    {
        "-",
        "--",
        "---",
        "–",
        "—",
        ".",
        "na",
        "n.a.",
        "n/a",
        "nan",
        "-nan",
        "+nan",
        "nat",
        "null",
        "none",
        "\\n",
    }
    | {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#n/a", "#nv"}
    | {"#wert!", "#zahl!", "#bezug!", "#valeur!", "#nombre!"}
    | {"1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind", "nan(ind)", "-nan(ind)"}
)
"""Missing, in any letter case, among numbers and dates. Among labels these are labels."""

FEW_LEVELS = 10
"""So many different values may be the labels of a setting; more are measurements."""

SPACES = " \u00a0\u202f\u2009"
CURRENCY = f"[{SPACES}]?[$€£¥][{SPACES}]?"
ISO_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?:Z|[+-][0-9:]+)?)?"
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH = f"(?i:{'|'.join(MONTHS)}|{'|'.join(month[:3] for month in MONTHS)}|sept)"
_YEAR = "(?:[12][0-9]{3}|0001|9999)"  # Databases write the first and the last for "always" and "never".

DAYS = {
    "year first": "|".join(f"{_YEAR}{a}[0-9]{{1,2}}{b}[0-9]{{1,2}}日?" for a, b in ("//", "--", ["[.]"] * 2, "年月")),
    # With a short year, 1.2.10 is more often a version and 10-12-14 a code.
    "year last": "|".join(f"[0-9]{{1,2}}{sign}[0-9]{{1,2}}{sign}{_YEAR}" for sign in ("/", "-", "[.]"))
    + "|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}|[0-9]{2}[.][0-9]{2}[.][0-9]{2}",
    "day, named month": f"[0-9]{{1,2}}[.]?[ /-]{_MONTH}[.,]?[ /-](?:{_YEAR}|[0-9]{{2}})",
    "named month, day": f"{_MONTH}[.]?[ /-][0-9]{{1,2}},?[ /-]{_YEAR}",
}
"""The patterns of a calendar day, by spelling."""

DAY = "|".join(DAYS.values())
TIME = "[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]{1,9})?)?(?: ?[AaPp][Mm])?"
CLOCK = f"(?:(?:T|,? +){TIME})?"
DATE = f"{ISO_DATE}|(?:{DAY}){CLOCK}"

FULL_WIDTH = dict(zip("０１２３４５６７８９＋－．，％／：Ｅｅ", "0123456789+-.,%/:Ee", strict=True))
"""What East Asian keyboards type for the characters of numbers and dates."""

_NARROW = str.maketrans(FULL_WIDTH)


def _number(mark: str, other: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other}{SPACES}'’][0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"
    plain = rf"(?:(?:[0-9]+|{grouped}|{lakhs})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    # Fortran writes D for E, and leaves the letter out before three digits. "1D3" is more often a code.
    fortran = rf"[0-9]*[{mark}][0-9]+(?:[dD][0-9]+|[+-][0-9]{{3}})|{plain}[dD][+-][0-9]+"
    size = rf"(?:{plain}(?:[eE][+−-]?[0-9]+|[{SPACES}]?%|{CURRENCY})?|{CURRENCY}-?{plain}|{fortran})"
    # Accountants' negatives need decimals, thousands or a currency, since "(1)" and "1-" are more often labels.
    amount = rf"(?:[0-9]+|{grouped})[{mark}][0-9]+"
    owed = rf"\((?:{amount}|{grouped}|{CURRENCY}{plain}|{plain}{CURRENCY})\)|{CURRENCY}\({plain}\)|{amount}-"
    return rf"[+−–-]?(?:{size}|(?i:inf|infinity)|∞)|{owed}"


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
"""The pattern of a number, by decimal mark."""

_NUMBER = re.compile("|".join(NUMBER.values()))
_OTHER_VALUE = re.compile(rf"{DATE}|(?i:true|false)|[0-9]{{1,4}}[/.-][0-9]{{1,2}}[/.-][0-9]{{2,4}}")
_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?([-+]?{_UNSIGNED}) ?([-+]) ?({_UNSIGNED})[ij]\)?")
_COMPONENT = re.compile(rf"[-+]?(?:{_UNSIGNED}(?:dB|°)?|nan|inf)")


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Tell whether `cell` is a number with either decimal mark.

    Examples
    --------
    >>> [is_number(cell) for cell in ["1.234,5", "1.5D+03", "1.2.3"]]
    [True, True, False]
    """
    return _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_NARROW)) is not None


def is_value(cell: str) -> bool:
    """Tell whether `cell` is one or more numbers, a date or a truth value, and so an unlikely name."""
    if is_number(cell) or _OTHER_VALUE.fullmatch(cell) or _are_numbers(pieces(cell)):
        return True
    # With commas, "(0, 1)" may well name a pixel or a bin.
    return bool(complex_parts(cell) or ("," not in cell and vector_parts(cell)))


def complex_parts(cell: str) -> list[str]:
    """Return the real and the imaginary part of a cell that spells both, or else nothing.

    Examples
    --------
    >>> complex_parts("1.5-2i"), complex_parts("(1e-3+4j)"), complex_parts("2i")
    (['1.5', '-2'], ['1e-3', '+4'], [])
    """
    found = _COMPLEX.fullmatch(cell)
    return [found[1], found[2] + found[3]] if found else []


def vector_parts(cell: str) -> list[str]:
    """Return the numbers of a cell that holds several in brackets, or else nothing.

    Examples
    --------
    >>> vector_parts("((1 2) (3 4))"), vector_parts("[0.5, 1.5]"), vector_parts("(0.5, 1.5]")
    (['1', '2', '3', '4'], ['0.5', '1.5'], [])
    """
    if cell[:1] + cell[-1:] not in ("()", "[]", "{}") or is_number(cell):
        return []
    inside = re.sub(r"[()\[\]{}]", " ", cell)
    # Where spaces or semicolons part the numbers, a comma is a decimal mark.
    commas_part = re.search(r";|[0-9]\s+[-+0-9]", inside) is None
    parts = inside.replace("," if commas_part else ";", " ").split()
    are_numbers = all(_COMPONENT.fullmatch(part.replace(",", ".")) for part in parts)
    return parts if len(parts) > 1 and are_numbers else []


def pieces(cell: str) -> list[str]:
    """Cut `cell` as a delimiter other than the file's would.

    Examples
    --------
    >>> pieces("1,5  2,5"), pieces("1.5, 2.5"), pieces("1.5,2.5")
    (['1,5', '2,5'], ['1.5', '2.5'], ['1.5', '2.5'])
    """
    for sign in (r"\s*[;|，]\s*", r",\s+", r"[ \t]+", ","):
        if len(parts := re.split(sign, cell)) > 1:
            break
    return parts


def _are_numbers(parts: list[str]) -> bool:
    return all(is_number(part) or is_missing(part) for part in parts) and sum(map(is_number, parts)) > 1


def is_packed(cell: str) -> bool:
    """Tell whether `cell` looks like several cells, at least half of them numbers."""
    if is_number(cell) or _OTHER_VALUE.fullmatch(cell):
        return False
    parts = pieces(cell)
    return sum(map(is_number, parts)) >= max(2, len(parts) / 2)


def is_missing(cell: str) -> bool:
    """Tell whether `cell` would be missing in a column of numbers."""
    return cell in MISSING or cell.lower() in NO_NUMBER


def composed(text: str) -> str:
    """Join accents to their letters, which macOS stores apart, so that words that look alike are equal."""
    apart = not text.isascii() and re.search("[\u0300-\u036f]", text)
    return unicodedata.normalize("NFC", text) if apart else text


def is_comment(cell: str) -> bool:
    """Tell whether a line that starts with `cell` may be a comment."""
    return re.match(r"#|(?:%+|!+|//+)(?:\s|$)", cell) is not None and not is_missing(cell)
