"""The ``gsadata`` command: its flags and its exit codes.

Numerical libraries are imported only once there is work to do, so that help and mistakes come at once.
"""

import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace
from types import FrameType
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from typer import Argument, Option

import gsadata
from gsadata._text import joined, shown
from gsadata.command.destinations import Destinations
from gsadata.command.loading import loading
from gsadata.files.source import locate, without_passwords

if TYPE_CHECKING:
    from gsadata.study.result import Study

# Typer does not export the base class of the errors that its parser raises.
_UsageError: Any = typer.BadParameter.__base__

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

Report = Annotated[str | None, Option("--report", metavar="FILE", help="Write an HTML report.")]
Json = Annotated[str | None, Option("--json", metavar="FILE", help="Write JSON; - prints it and nothing else.")]
Excel = Annotated[str | None, Option("--excel", metavar="FILE", help="Write an .xlsx workbook.")]
Progress = Annotated[
    bool | None,
    Option("--progress/--no-progress", help="Draw a progress bar.  [default: on a terminal]", show_default=False),
]
Notes = Annotated[bool, Option("--notes", help="Also print each input's reason, and every note.")]
Names = list[str] | None
_MODELS = ("auto", "chaos", "boosting", "gp", "linear")
_NAN_POLICIES = ("auto", "omit", "raise")


def _option(metavar: str, text: str, *flags: str) -> Any:
    return Option(*flags, metavar=metavar, help=text)


# The options that `analyze` and `compare` share.
Inputs = Annotated[Names, _option("COLUMNS", "The inputs.  [default: all other columns]")]
Ignore = Annotated[Names, _option("COLUMNS", "Columns that are not inputs.")]
Where = Annotated[str | None, _option("FILTER", "The rows to use: \"x > 0 and kind == 'a'\".")]
Exposure = Annotated[str | None, _option("COLUMN", "What a count is proportional to, such as years.")]
Groups = Annotated[Names, _option("NAME=a,b", "Treat columns as one input; or auto, or one_hot.")]
SampleWeight = Annotated[str | None, _option("COLUMN", "The weights of the rows.")]
Clusters = Annotated[Names, _option("COLUMNS", "Each row's batch, such as its site.  [default: auto]")]
NoClusters = Annotated[bool, Option("--no-clusters", help="Take the rows as independent.")]
TimeColumn = Annotated[str | None, _option("COLUMN", "What orders the rows in time.")]
ModelName = Annotated[str, _option("NAME", f"One of {', '.join(_MODELS)}.")]
Confidence = Annotated[str, _option("LEVEL", "The level of the intervals, or none.")]
NanPolicy = Annotated[str, _option("auto|omit|raise", "Keep, omit or refuse rows with a blank input.")]
TableName = Annotated[str | None, _option("NAME", "A database's table or view, or a file's variable.")]
Query = Annotated[str | None, _option("SQL", "A SELECT statement, instead of --table.")]
Sheet = Annotated[str | None, _option("NAME", "A sheet or R table, or its position from 0.")]
Na = Annotated[Names, _option("CODE", "A code for missing values; repeat for more.")]
TextColumns = Annotated[Names, _option("COLUMN", "A column to keep as labels; repeat for more.")]
HeaderLine = Annotated[int | None, _option("N", "The line of names, from 1; 0 for none.")]
Delimiter = Annotated[str | None, _option("CHAR", r"The character between cells; \t for a tab.")]
Decimal = Annotated[str | None, _option("CHAR", "The decimal mark, a point or a comma.")]
Encoding = Annotated[str | None, _option("NAME", "The text's encoding, such as cp1250.")]
NJobs = Annotated[int, _option("N", "Parallel workers; -1 for every core.")]
RandomState = Annotated[int, _option("N", "The seed.")]


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, Option("--version", help="Print the version and exit.")] = False,
) -> None:
    """Find which inputs of a table matter, by how much, and which can go."""
    if version or context.invoked_subcommand is None:
        print(f"gsadata {gsadata.__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def demo(
    name: Annotated[str, Argument(metavar="NAME", help="airfoil, concrete, energy, auto_mpg or yacht.")] = "airfoil",
    report: Report = "gsadata-demo.html",
    json: Json = None,
    excel: Excel = None,
    notes: Notes = False,
    progress: Progress = None,
) -> None:
    """Analyse a table that comes with gsadata, and write a report."""
    destinations = Destinations(report, json, excel, has_notes=notes)
    destinations.check()
    with loading():
        table = gsadata.datasets.load(without_passwords(name))
    outputs = gsadata.datasets._OUTPUTS[name]
    study = _analyze(progress, data=table, y=outputs[0] if len(outputs) == 1 else outputs, n_jobs=-1)
    destinations.deliver(study, f"The {name} table")


@app.command()
def analyze(
    file: Annotated[str, Argument(metavar="FILE", help="A file, a Parquet folder, a database URL, or - for stdin.")],
    y: Annotated[list[str], _option("COLUMNS", "The output or outputs to explain.", "-y")],
    inputs: Inputs = None,
    ignore: Ignore = None,
    where: Where = None,
    scoring: Annotated[str | None, _option("NAME", "The verdict's measure, such as auc, poisson or gamma.")] = None,
    exposure: Exposure = None,
    observed: Annotated[str | None, _option("COLUMN", "For a lifetime: 1 if it ended, 0 if it was cut short.")] = None,
    horizon: Annotated[str, _option("TIME", "The time up to which lifetimes are compared.")] = "auto",
    folds: Annotated[int | None, _option("N", "The number of folds.  [default: by the number of rows]")] = None,
    price: Annotated[Names, _option("NAME=VALUE", "What an input or group costs; repeat for more.")] = None,
    event: Annotated[str | None, _option("TEST", 'Explain an event instead: "> 1.05" or "> 95%".')] = None,
    curve: Annotated[bool, Option("--curve", help="The outputs are the points of one curve.")] = False,
    groups: Groups = None,
    categorical: Annotated[Names, _option("COLUMNS", "Numbers to treat as labels; in an output, as classes.")] = None,
    sample_weight: SampleWeight = None,
    clusters: Clusters = None,
    no_clusters: NoClusters = False,
    time: TimeColumn = None,
    always_keep: Annotated[Names, _option("COLUMNS", "Inputs that stay anyway; judge the others given these.")] = None,
    model: ModelName = "auto",
    tolerance: Annotated[str, _option("SKILL", "The skill that dropping may lose, such as 0.02.")] = "auto",
    confidence: Confidence = "0.95",
    nan_policy: NanPolicy = "auto",
    report: Report = None,
    json: Json = None,
    include_rows: Annotated[bool, Option("--include-rows", help="Store a sample of the outputs in the JSON.")] = False,
    excel: Excel = None,
    table: TableName = None,
    query: Query = None,
    sheet: Sheet = None,
    na: Na = None,
    text: TextColumns = None,
    header_line: HeaderLine = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    n_jobs: NJobs = -1,
    dask: Annotated[str | None, _option("ADDRESS", "A Dask scheduler whose workers share the work.")] = None,
    random_state: RandomState = 0,
    all_notes: Notes = False,
    progress: Progress = None,
) -> None:
    """Rank the inputs of a table and say which can be dropped.

    \b
    Example:
      gsadata analyze runs.csv -y lift --ignore run_id --report report.html

    For several COLUMNS, repeat the option or separate the names with commas. In a name that no column has, * stands
    for any text and ? for one character: -y 't_*' --curve.
    """
    destinations = Destinations(report, json, excel, include_rows, all_notes)
    source: Any = locate(file, table, query)
    destinations.check(source.path and str(source.path))
    level, allowed = _level(confidence), _number_or_auto("--tolerance", tolerance, "0.02")
    until = {} if horizon == "auto" else {"horizon": _number_or_auto("--horizon", horizon, "1000")}
    _check_shared(model, nan_policy, clusters, no_clusters)

    with loading():
        from gsadata._notes import in_order
        from gsadata.command.selection import Selection
        from gsadata.report.notes import notes_of

    selection = Selection(
        y=y,
        inputs=inputs or (),
        ignore=ignore or (),
        where=where,
        groups=groups or (),
        categorical=categorical or (),
        text=text or (),
        sample_weight=sample_weight,
        exposure=exposure,
        observed=observed,
        prices=price or (),
        always_keep=always_keep or (),
        clusters=None if no_clusters else clusters or (),
        time=time,
    )
    with closing(source):
        arguments, notes = selection.read(
            source,
            sheet=sheet,
            na=na or None,
            header_line=header_line,
            delimiter="\t" if delimiter == r"\t" else delimiter,
            decimal=decimal,
            encoding=encoding,
        )
    with _workers(dask):
        study = _analyze(
            progress,
            **arguments,
            **until,
            event=event,
            curve=curve,
            model=model,
            scoring=scoring,
            cv=folds,
            tolerance=allowed,
            confidence=level,
            nan_policy=nan_policy,
            n_jobs=n_jobs,
            random_state=random_state,
        )
    destinations.deliver(replace(study, notes=in_order([*notes, *notes_of(study)])), source.title)


@app.command()
def compare(
    files: Annotated[list[str], Argument(metavar="BEFORE [AFTER]", help="Two files, or one with --by.")],
    y: Annotated[str, _option("COLUMN", "The output.", "-y")],
    by: Annotated[str | None, _option("COLUMN", "A column with two values; the lower is before.")] = None,
    inputs: Inputs = None,
    ignore: Ignore = None,
    where: Where = None,
    scoring: Annotated[str | None, _option("NAME", "The models' loss, such as poisson or gamma.")] = None,
    exposure: Exposure = None,
    event: Annotated[str | None, _option("TEST", 'Compare the probability of an event: "> 1.05".')] = None,
    groups: Groups = None,
    categorical: Annotated[Names, _option("COLUMNS", "Numbers to treat as labels.")] = None,
    sample_weight: SampleWeight = None,
    clusters: Clusters = None,
    no_clusters: NoClusters = False,
    time: TimeColumn = None,
    model: ModelName = "auto",
    confidence: Confidence = "0.95",
    nan_policy: NanPolicy = "auto",
    report: Report = None,
    json: Json = None,
    table: TableName = None,
    query: Query = None,
    sheet: Sheet = None,
    na: Na = None,
    text: TextColumns = None,
    header_line: HeaderLine = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    n_jobs: NJobs = -1,
    random_state: RandomState = 0,
) -> None:
    """Split the change in an output between two tables among the inputs.

    \b
    Examples:
      gsadata compare 2023.csv 2024.csv -y cost --report change.html
      gsadata compare claims.csv --by year -y cost
    """
    if len(files) != (2 if by is None else 1):
        raise ValueError("compare takes two files, or one file with --by COLUMN.")
    destinations = Destinations(report, json, None)
    sources: list[Any] = [locate(file, table, query) for file in files]
    for source in sources:
        destinations.check(source.path and str(source.path))
    level = _level(confidence)
    _check_shared(model, nan_policy, clusters, no_clusters)

    with loading():
        from gsadata._notes import in_order
        from gsadata.command.comparing import deliver, read_tables
        from gsadata.command.selection import Selection

        run = gsadata.compare

    selection = Selection(
        y=[y], inputs=inputs or (), ignore=ignore or (), where=where, groups=groups or (),
        categorical=categorical or (), text=text or (), sample_weight=sample_weight, exposure=exposure, prices=(),
        always_keep=(), clusters=None if no_clusters else clusters or (), time=time,
    )  # fmt: skip
    arguments, notes = read_tables(
        selection, sources, by, sheet=sheet, na=na or None, header_line=header_line,
        delimiter="\t" if delimiter == r"\t" else delimiter, decimal=decimal, encoding=encoding,
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore", category=gsadata.GsaWarning):
        found = run(
            **arguments, event=event, model=model, scoring=scoring, confidence=level, nan_policy=nan_policy,
            n_jobs=n_jobs, random_state=random_state,
        )  # fmt: skip
    title = " and ".join(source.title for source in sources)
    deliver(replace(found, notes=in_order([*notes, *found.notes])), destinations, title)


@app.command("report")
def reopen(
    file: Annotated[str, Argument(metavar="FILE", help="A result that --json wrote.")],
    report: Report = None,
    excel: Excel = None,
    notes: Notes = False,
) -> None:
    """Print a stored result again, or write its report."""
    destinations = Destinations(report, None, excel, has_notes=notes)
    destinations.check(file)
    with loading():
        read = gsadata.read_study
    destinations.deliver(read(file if os.path.exists(file) else without_passwords(file)), os.path.basename(file))


@app.command("install-r")
def install_r(
    library: Annotated[str | None, _option("FOLDER", "The R library to install into.  [default: R's own]")] = None,
) -> None:
    """Install the R package gsadata, which will use this Python."""
    from gsadata.r._install import install

    target = install(library)
    print(f"Installed the R package gsadata in {shown(target)}; it runs {shown(sys.executable)}.")
    print("In R: library(gsadata)" if library is None else "In R, with that folder in .libPaths(): library(gsadata)")


def _workers(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    from gsadata._cluster import connect

    return connect(address)


def _check_shared(model: str, nan_policy: str, clusters: Names, no_clusters: bool) -> None:
    _check_choice("--model", model, _MODELS)
    _check_choice("--nan-policy", nan_policy, _NAN_POLICIES)
    if clusters and no_clusters:
        raise ValueError("--clusters says that the rows come in batches, and --no-clusters that they do not; give one.")


def _check_choice(option: str, typed: str, choices: Sequence[str]) -> None:
    if typed not in choices:
        raise ValueError(f"{option} takes one of {joined(choices)}, not '{typed}'.")


def _level(confidence: str) -> float | None:
    try:
        return None if confidence.lower() == "none" else float(confidence)
    except ValueError:
        raise ValueError(f"--confidence takes a level such as 0.95, or none, not '{confidence}'.") from None


def _number_or_auto(option: str, typed: str, example: str) -> float | str:
    try:
        return typed if typed == "auto" else float(typed)
    except ValueError:
        raise ValueError(f"{option} takes a number such as {example}, or auto, not '{typed}'.") from None


def _analyze(progress: bool | None, **arguments: Any) -> "Study":
    """Run the analysis without its warnings, which the study's notes repeat."""
    with loading():
        run = gsadata.analyze
    with warnings.catch_warnings(action="ignore", category=gsadata.GsaWarning):
        return run(progress="auto" if progress is None else progress, **arguments)


def _explain(error: BaseException) -> tuple[int, str] | None:
    """Return the exit code and the sentence for an error, or None for a fault of the program."""
    if isinstance(error, _UsageError):
        return 2, without_passwords(error.format_message())
    if os.environ.get("GSADATA_TRACEBACK"):
        return None
    if isinstance(error, OSError) and error.filename is not None:
        return 2, f"Cannot use '{error.filename}': {error.strerror}."
    if isinstance(error, ValueError | TypeError):
        return 2, str(error)
    if isinstance(error, MemoryError):
        return 1, "The memory ran out; use fewer rows (--where) or columns (--inputs)."
    return None


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run the command and exit: 0 on success, 2 on a user's mistake, 130 on Ctrl-C.

    Parameters
    ----------
    args : sequence of str, optional
        The arguments; by default those of the process.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        # Remembered, because an extension module that is being imported turns it into another error.
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        code = app(args, prog_name="gsadata", standalone_mode=False) or 0
    except (Exception, KeyboardInterrupt) as error:
        if interrupted:
            code = 130
        elif explanation := _explain(error):
            code, sentence = explanation
            print(f"gsadata: {shown(sentence)}", file=sys.stderr)
        else:
            raise
    finally:
        # Once the process has only to stop its workers, Ctrl-C could add nothing but a traceback.
        signal.signal(signal.SIGINT, signal.SIG_IGN if args is None else previous)
    if code == 130:
        print("gsadata: Stopped.", file=sys.stderr)
    sys.exit(code)
