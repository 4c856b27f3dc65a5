"""Notes on how the command read and filtered its file."""

_KEPT = 'The filter "{where}" kept {kept:,} of {rows}'

WORDING: dict[str, tuple[str, str]] = {
    # The reader and the filter word their own doubts, which they raise as warnings.
    "reading": ("data", "{doubt}"),
    "filter.doubt": ("data", "{doubt}"),
    "filter": ("data", _KEPT + "."),
    "filter.undecided": ("data", _KEPT + "; {undecided:,} of the others lacked a value that it needs."),
}
