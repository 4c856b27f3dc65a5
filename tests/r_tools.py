"""What the tests that need R share."""

import os
import subprocess
from functools import cache
from tempfile import TemporaryFile

import pytest

from gsadata.tables.r_session import find_r


def run(program, *arguments, cwd=None, **variables):
    """The output of R or Rscript, which must succeed."""
    environment = {name: value for name, value in os.environ.items() if name != "RETICULATE_PYTHON"} | variables
    command = [find_r(program), *map(str, arguments)]
    # Files, not pipes, which would wait for any process that R leaves behind.
    with TemporaryFile("w+", encoding="utf-8") as out, TemporaryFile("w+", encoding="utf-8") as errors:
        code = subprocess.call(command, cwd=cwd, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=errors)
        out.seek(0)
        errors.seek(0)
        assert code == 0, out.read() + errors.read()
        return out.read()


@cache
def _installed():
    return run("Rscript", "-e", "cat(.packages(all.available = TRUE))").split()


def require(*packages):
    """Skip unless R has these packages."""
    if find_r("Rscript") is None:
        pytest.skip("R is not installed")
    if missing := [name for name in packages if name not in _installed()]:
        pytest.skip(f"R lacks the packages {', '.join(missing)}")
