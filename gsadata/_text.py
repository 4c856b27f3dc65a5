"""Names and numbers as the reports print them."""

import math
import re
from collections.abc import Sequence

# Control characters, line separators, lone surrogates, and the marks that reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
MISSING = "–"


def shown(value: object) -> str:
    r"""Return a user's text as typed, with the characters that cannot be displayed spelt out.

    Examples
    --------
    >>> print(shown("温度\x1b[2J"))
    温度\x1b[2J
    """
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(value))


def percent(share: float, decimals: int = 1) -> str:
    """Format a share, keeping the sign of a negative estimate.

    Examples
    --------
    >>> percent(0.5412), percent(-0.004), percent(-1e-9)
    ('54.1%', '-0.4%', '0.0%')
    """
    return f"{share:z.{decimals}%}" if math.isfinite(share) else MISSING


def rough_percent(share: float) -> str:
    """Format a share for a sentence, never rounding it to all or nothing.

    Examples
    --------
    >>> [rough_percent(share) for share in (0.541, 0.025, 0.0003, 0.996, 0.99999, 1)]
    ['54%', '2.5%', '0.03%', '99.6%', 'over 99.9%', '100%']
    """
    if 0.9995 <= share < 1:
        return "over 99.9%"
    if 0.99 < share < 1:
        return percent(share)
    return f"{100 * share:z.2g}%" if abs(share) < 0.1 else percent(share, 0)


def contrasted(first: float, second: float) -> tuple[str, str]:
    """Format two shares that a sentence compares, with a decimal if they would otherwise read the same.

    Examples
    --------
    >>> contrasted(0.98, 0.441), contrasted(0.9731, 0.9672)
    (('98%', '44%'), ('97.3%', '96.7%'))
    """
    rough = rough_percent(first), rough_percent(second)
    return (percent(first), percent(second)) if rough[0] == rough[1] else rough


def p_value(value: float) -> str:
    """Format a p-value, to the three decimals that a reader can act on."""
    return MISSING if not math.isfinite(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


def level(confidence: float) -> str:
    """Format a level that the user chose, with all its digits; empty if it is not known."""
    return f"{100 * confidence:g}%" if math.isfinite(confidence) else ""


def tolerated(tolerance: float) -> str:
    """Format a tolerance, which may have been computed.

    Examples
    --------
    >>> tolerated(0.01), tolerated(0.0063214)
    ('1%', '0.632%')
    """
    return f"{100 * tolerance:.3g}%"


def interval(low: float, high: float) -> str:
    """Format the interval of a share; empty when there is none."""
    return f"{100 * low:z.1f} to {percent(high)}" if math.isfinite(low) and math.isfinite(high) else ""


def number(value: float, step: float) -> str:
    """Format a value with enough digits to tell it from one that is `step` away.

    Examples
    --------
    >>> number(124.836, 0.5), number(12531, 100), number(1e9 + 0.5, 0.1), number(2e-9, 1e-9)
    ('124.8', '12,500', '1,000,000,000.5', '2e-09')
    """
    if value == 0 or step <= 0:
        return f"{value:zg}"
    last = math.floor(math.log10(step) + 1e-9)
    if -6 < last < 6:
        grouping = "," if abs(value) >= 10_000 else ""  # Four digits may be a year.
        text = f"{round(value, -last):z{grouping}.{max(0, -last)}f}"
        return text.rstrip("0").rstrip(".") if last < 0 else text
    return f"{value:.{max(1, math.floor(math.log10(abs(value))) - last + 1)}g}"


def count(n: int, noun: str) -> str:
    """Write a count with its noun, as in ``1 row`` or ``1,503 rows``."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def joined(words: Sequence[str], most: int | None = None, last: str = "and") -> str:
    """Join words as a sentence does, counting those past `most`.

    Examples
    --------
    >>> joined(["a", "b", "c"]), joined(["a", "b", "c", "d"], most=3)
    ('a, b and c', 'a, b and 2 more')
    """
    if most is not None and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return f" {last} ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)
