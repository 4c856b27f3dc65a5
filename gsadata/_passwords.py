"""Find what may be a password in a database's URL or connection string, even a mistyped one."""

import re
from urllib.parse import unquote_plus

MASK = "***"
#: Part of the name of any setting that holds a secret.
SECRET_NAME = "pass|pwd|secret|token|key|credential|odbc_connect"

# Each pattern's group is the secret. It runs as far as it could, since drivers differ in how they quote its end.
_PATTERNS = (
    # password = x and PWD={x}, also with the escapes of a URL or of a message.
    rf"(?:{SECRET_NAME})\w*(?:\s|\+|%20|\\[tnr]|\\x0.)*(?:=|%3D)\s*(.+)",
    # "password": "x".
    r"""(?:password|passwd|pwd)["']?\s*:\s*(.+)""",
    # Oracle's user/x@host, which may follow a scheme.
    r"""(?:^|[\s'"(=]|\w:(?://)?)(?:[\w$#.\[\]-]+|"[^"]+")(?:/|%2F)(.+)(?:@|%40)""",
    # user:x@host. One letter before a slash is a drive of Windows.
    r"""(?:^|\w\w|[^\sA-Za-z]|\b[A-Za-z](?!:[/\\]))(?::|%3A)(?!//|/[^/:@]*:)(.+)(?:@|%40)""",
    # The same in a URL, whose password may start with slashes.
    r"://[^:/@]*:(.+)@",
)


def without_passwords(text: str) -> str:
    """Mask what may be a password.

    Examples
    --------
    >>> without_passwords("postgresql:/ann:s3cret@db/lab"), without_passwords("host=db password = s3cret")
    ('postgresql:/ann:***@db/lab', 'host=db password = ***')
    >>> without_passwords("ann/s3cret@db:1521/lab"), without_passwords("runs/march.csv")
    ('ann/***@db:1521/lab', 'runs/march.csv')
    """
    pieces, shown_from = [], 0
    for start, end in sorted(_spans(text)):
        if start >= shown_from:
            pieces += [text[shown_from:start], MASK]
        shown_from = max(shown_from, end)
    return "".join([*pieces, text[shown_from:]])


def password_words(text: str) -> list[str]:
    """Return each word of what may be a password, since a driver that fails to parse it may quote any of them."""
    secrets = [text[start:end] for start, end in _spans(text)]
    spellings = [*secrets, *map(unquote_plus, secrets)]
    return [word for secret in spellings for word in re.findall(r"""[^\s;&'"{}]+""", secret)]


def _spans(text: str) -> list[tuple[int, int]]:
    found = (re.search(pattern, text, re.IGNORECASE | re.DOTALL) for pattern in _PATTERNS)
    return [match.span(1) for match in found if match]
