"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[str], None]


@contextmanager
def progress_bar(progress: bool | str, steps: int) -> Iterator[Advance]:
    """Yield a function to call as each step starts, with its description.

    With ``"auto"``, the bar is drawn only on a terminal.
    """
    if progress not in (True, False, "auto"):
        raise ValueError(f"progress must be True, False or 'auto', not {progress!r}.")
    if not (sys.stderr is not None and sys.stderr.isatty() if progress == "auto" else progress):
        yield lambda _: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=steps + 1)

        def advance(description: str) -> None:
            printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in description)
            bar.update(task, advance=1, description=printable)

        yield advance
