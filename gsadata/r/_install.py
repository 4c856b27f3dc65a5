"""Install the R package, and record this Python in it."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from gsadata.tables.r_session import PACKAGE, find_r

# Paths reach R as environment variables, never as code.
_HAS_RETICULATE = 'cat(nzchar(system.file(package = "reticulate")))'
_DEFAULT_LIBRARY = """
first <- .libPaths()[1]
own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]
cat(if (file.access(first, 2) == 0 || is.na(own) || own == "NULL") first else path.expand(own))
"""
_TRIAL = 'library(gsadata, lib.loc = Sys.getenv("GSADATA_LIBRARY")); invisible(gsa_dataset("yacht"))'


def install(library: str | None = None) -> Path:
    """Install into `library`, or else R's first library if it is writable, or else the user's; return it.

    Raises
    ------
    ValueError
        If R or reticulate is missing, or the installed package cannot start this Python.
    """
    r, rscript = find_r(), find_r("Rscript")
    if r is None or rscript is None:
        raise ValueError("R was not found; install it, and put it on the PATH or set R_HOME.")
    if _evaluate(rscript, _HAS_RETICULATE, "R did not start") != "TRUE":
        raise ValueError(
            'The R package reticulate is missing; run install.packages("reticulate") in R, or install '
            "Debian's r-cran-reticulate."
        )
    target = Path(library or _evaluate(rscript, _DEFAULT_LIBRARY, "R did not start")).expanduser().absolute()
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(shutil.copytree(PACKAGE, Path(scratch, "gsadata"), copy_function=shutil.copyfile))
        source.chmod(0o700)
        (source / "inst").mkdir()
        # Not resolved: a virtual environment's Python is a link to one that lacks its packages.
        (source / "inst" / "python.txt").write_text(f"{sys.executable}\n", encoding="utf-8")
        _run([r, "CMD", "INSTALL", "-l", str(target), str(source)], f"R could not install the package in '{target}'")
    failure = "The package was installed, but could not start Python"
    _evaluate(rscript, _TRIAL, failure, GSADATA_LIBRARY=str(target))
    return target


def _evaluate(rscript: str, code: str, failure: str, **variables: str) -> str:
    """The last line that `code` prints; a user's profile may print others."""
    with tempfile.TemporaryDirectory() as scratch:
        script = Path(scratch, "script.R")
        script.write_text(f'cat("\\n")\n{code}\n')
        return _run([rscript, str(script)], failure, **variables).rpartition("\n")[2]


def _run(command: list[str], failure: str, **variables: str) -> str:
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", env=os.environ | variables
    )
    if done.returncode:
        raise ValueError(f"{failure}: {' '.join(done.stderr.split())[-600:]}")
    return done.stdout
