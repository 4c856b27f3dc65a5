"""A progress bar on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Advance(Protocol):
    """Start the next step; or, with ``steps=0``, say how far this one has come."""

    def __call__(self, description: str, steps: int = 1) -> None: ...


def silent(description: str, steps: int = 1) -> None:
    """Show no progress."""


@contextmanager
def progress_bar(progress: bool | str, steps: int) -> Iterator[Advance]:
    """Yield a function to call as each step starts, with its description.

    With ``"auto"``, the bar is drawn only on a terminal.
    """
    if progress not in (True, False, "auto"):
        raise ValueError(f"progress must be True, False or 'auto', not {progress!r}.")
    if not (sys.stderr is not None and sys.stderr.isatty() if progress == "auto" else progress):
        yield silent
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=steps + 1)

        def advance(description: str, steps: int = 1) -> None:
            printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in description)
            bar.update(task, advance=steps, description=printable)

        yield advance
