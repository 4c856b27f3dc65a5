"""Read cells that hold a unit beside their number: lengths of time, and measurements such as ``39.1 mm``."""

import re

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gsadata.files.rows import is_units
from gsadata.files.spelling import FEW_LEVELS, SPACES, is_number

_SECONDS = {
    "ns": 1e-9,
    **dict.fromkeys(["us", "µs", "μs"], 1e-6),
    **dict.fromkeys(["ms", "msec"], 1e-3),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86_400.0),
    **dict.fromkeys(["week", "weeks"], 604_800.0),
}
_TERM = rf"([0-9]+(?:[.,][0-9]+)?) ?({'|'.join(sorted(_SECONDS, key=len, reverse=True))})"
TIME_WITH_UNITS = rf"-?{_TERM}(?: ?{_TERM})*"
"""A length of time such as ``850ms`` or ``1h 30min``."""

_AMOUNT = rf"[-+−]?[.,]?[0-9](?:[0-9.,'’{SPACES}]*[0-9])?(?:[eE][-+]?[0-9]+)?"
_UNIT = r"""(?:[\pL\p{So}‰'"(\[]|1/).{0,19}"""
_WITH_UNIT = rf"^(?P<amount>{_AMOUNT})(?P<gap>[{SPACES}]?)(?P<unit>{_UNIT})$"


def clock_seconds(cells: pa.ChunkedArray) -> pd.Series:
    """Return the seconds of cells such as 1:02:03 and 02:03.5."""
    parts = pc.extract_regex(pc.replace_substring(cells, ",", "."), r"^(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>[\d.]+)$")
    hours, minutes, seconds = (pc.cast(pc.utf8_lpad(part, 1, "0"), pa.float64()) for part in parts.flatten())
    return 3600 * hours.to_pandas() + 60 * minutes.to_pandas() + seconds.to_pandas()


def may_have_units(cells: pa.ChunkedArray) -> bool:
    """Tell whether most of the first cells start as a number does, and yet are no number."""
    head = cells.drop_null()[:20].to_pylist()
    return 2 * sum(bool(re.match(r"[-+−]?[.,]?[0-9]", cell)) and not is_number(cell) for cell in head) > len(head)


def mixed_seconds(cells: pa.ChunkedArray) -> pd.Series | None:
    """Return the seconds of cells that match `TIME_WITH_UNITS`, if they are measurements in several units.

    Examples
    --------
    >>> mixed_seconds(pa.chunked_array([["850ms", "3.2min", "1h 30m"]])).tolist()
    [0.85, 192.0, 5400.0]
    """
    levels = pc.unique(cells).drop_null().to_pylist()
    terms = {level: re.findall(_TERM, level) for level in levels}
    scales = {_SECONDS[unit] for found in terms.values() for _, unit in found}
    is_compound = any(len(found) > 1 for found in terms.values())
    if len(scales) < 2 or not (is_compound or _are_measured(levels)):
        return None
    if any(re.search("[1-9],[0-9]{3}(?![0-9])", level) for level in levels):
        return None  # The comma may group thousands.
    seconds = {}
    for level, found in terms.items():
        total = sum(float(amount.replace(",", ".")) * _SECONDS[unit] for amount, unit in found)
        seconds[level] = float(f"{-total if level.startswith('-') else total:.15g}")  # 850 * 0.001 is not quite 0.85.
    return cells.to_pandas().map(seconds).astype(float)


def without_unit(cells: pa.ChunkedArray) -> tuple[pa.ChunkedArray, str] | None:
    """If the cells that have a unit all have the same, return their numbers as text and that unit.

    Examples
    --------
    >>> amounts, unit = without_unit(pa.chunked_array([["39.1 mm", "40mm", "lost"]]))
    >>> amounts.to_pylist(), unit
    (['39.1', '40', None], 'mm')
    """
    amounts, gaps, units = pc.extract_regex(cells, _WITH_UNIT).flatten()
    spellings = pc.unique(units).drop_null().to_pylist()
    if not spellings:
        return None
    unit = max(spellings, key=len)
    singular = unit.removesuffix("s") if len(unit) > 3 else unit
    if not set(spellings) <= {unit, singular}:
        return None
    levels = pc.unique(amounts).drop_null().to_pylist()
    is_spaced = pc.any(pc.not_equal(gaps, "")).as_py()
    has_fractions = any(re.search("[.,]", level) for level in levels)
    # Letters that touch a whole number more often make a code, such as 12b, unless they are a known symbol.
    if not (is_spaced or has_fractions or is_units([unit])):
        return None
    are_all_different = is_spaced and len(levels) == len(cells) - cells.null_count
    return (amounts, unit) if _are_measured(levels) or are_all_different else None


def _are_measured(levels: list[str]) -> bool:
    """A few whole numbers, as in 36 months and 60 months, serve as well as labels."""
    return len(levels) > FEW_LEVELS or any(re.search("[.,][0-9]", level) for level in levels)
