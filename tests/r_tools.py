"""What the tests that need R share."""

import os
import subprocess
from functools import cache

import pytest

from gsadata.r._install import find_r


def run(program, *arguments, cwd=None, **variables):
    """The output of R or Rscript, which must succeed."""
    environment = {name: value for name, value in os.environ.items() if name != "RETICULATE_PYTHON"} | variables
    command = [find_r(program), *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@cache
def _installed():
    return run("Rscript", "-e", "cat(.packages(all.available = TRUE))").split()


def require(*packages):
    """Skip unless R has these packages."""
    if find_r("Rscript") is None:
        pytest.skip("R is not installed")
    if missing := [name for name in packages if name not in _installed()]:
        pytest.skip(f"R lacks the packages {', '.join(missing)}")
