"""Where the command's results go."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gsadata._text import shown
from gsadata._writing import FilePath, destination, write_whole

if TYPE_CHECKING:
    from gsadata.study.result import Study

STDOUT = "-"


@dataclass(frozen=True)
class Destinations:
    """The values of ``--report``, ``--json`` and ``--excel``."""

    report: str | None
    json: str | None
    excel: str | None
    #: Whether the JSON also holds a sample of the outputs' values.
    include_rows: bool = False
    #: Whether every note is printed, and not only the alarms.
    has_notes: bool = False

    def check(self, source: str | None = None) -> None:
        """Refuse, before any work, a path that cannot be written or that is the input or another output."""
        taken = {} if source is None else {"the input file": Path(os.path.realpath(os.path.expanduser(source)))}
        for option, path in {"--report": self.report, "--json": self.json, "--excel": self.excel}.items():
            if path is None or (option, path) == ("--json", STDOUT):
                continue
            if path == STDOUT or path.startswith("--"):
                raise ValueError(f"{option} needs a file name, not '{path}'.")
            target = destination(path)
            for owner, other in taken.items():
                if target == other or (target.exists() and os.path.exists(other) and target.samefile(other)):
                    raise ValueError(f"{option} '{path}' would overwrite {owner}; choose another name.")
            taken[f"the file of {option}"] = target
        if self.include_rows and self.json is None:
            raise ValueError("--include-rows says what --json stores, so it needs --json.")
        if self.excel is not None and not self.excel.lower().endswith(".xlsx"):
            raise ValueError(f"--excel needs a name that ends in .xlsx, which Excel requires, not '{self.excel}'.")

    def deliver(self, study: "Study", source: str) -> None:
        """Write the files, then print the study and where they are. It is printed even if one cannot be written."""
        from rich.console import Console

        from gsadata.report.json_file import render_json
        from gsadata.report.terminal import print_study

        contents: dict[FilePath, bytes] = {}
        if self.report is not None:
            from gsadata.report.html import render_html

            contents[self.report] = render_html(study, source)
        if self.json is not None and self.json != STDOUT:
            contents[self.json] = render_json(study, self.include_rows)
        if self.excel is not None:
            from gsadata.report.excel import render_excel

            contents[self.excel] = render_excel(study)
        written: list[Path] = []
        try:
            write_whole(contents, written.append)
        finally:
            if self.json == STDOUT:
                sys.stdout.write(render_json(study, self.include_rows).decode())
            else:
                print_study(study, Console(), has_notes=self.has_notes)
                if contents:
                    print()
            for path in written:
                print(f"Wrote {shown(path)}", file=sys.stderr if self.json == STDOUT else sys.stdout)
            sys.stdout.flush()
