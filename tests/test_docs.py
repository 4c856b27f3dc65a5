"""The manual builds, lists the whole interface, and its examples run."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import gsadata as gsa

ROOT = Path(__file__).parent.parent
# The examples of r.md need R, and run with its tests.
PAGES = [ROOT / "README.md", *(page for page in sorted((ROOT / "docs").glob("*.md")) if page.name != "r.md")]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("error", "ignore::gsadata.GsaWarning")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = pd.DataFrame({"speed": [1.0, 2.0], "lift": [3.0, 5.0]})
    runs.to_csv("runs.csv", index=False)
    runs.to_excel("runs.xlsx", sheet_name="March", index=False)
    runs.to_parquet("runs.parquet")
    names = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)
    assert names["gsa"] is gsa


def test_the_site_builds_with_every_public_name(tmp_path):
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path], cwd=ROOT, check=True)
    reference = (tmp_path / "api" / "index.html").read_text(encoding="utf-8")
    for name in {*gsa.__all__, *gsa.designs.__all__} - {"datasets", "designs"}:
        assert re.search(rf'id="gsadata\.[\w.]*\.{name}"', reference), name


def documented():
    """Every public function and class, and the public methods that the package defines."""
    for module in (gsa, gsa.designs, gsa.datasets):
        for name in module.__all__:
            if callable(found := getattr(module, name)) and not (
                isinstance(found, type) and issubclass(found, Warning)
            ):
                yield from [] if found is gsa.Study else [(name, found)]
                for method, function in (
                    inspect.getmembers(found, inspect.isfunction) if isinstance(found, type) else ()
                ):
                    if not method.startswith("_") and function.__module__.startswith("gsadata"):
                        yield f"{name}.{method}", function


def explains(text, argument):
    """By an entry with a description; or, in a docstring too short for entries, by name."""
    return re.search(rf"^(\w+, )*{argument}\b.*\n    \S" if "Parameters\n" in text else f"`{argument}`", text, re.M)


def test_help_explains_every_argument():
    texts = {name: (inspect.getdoc(found), inspect.signature(found).parameters) for name, found in documented()}
    missing = [
        (name, a)
        for name, (text, arguments) in texts.items()
        for a in arguments
        if a != "self" and not explains(text, a)
    ]
    assert missing == []
    assert [name for name, (text, _) in texts.items() if "Shared arguments" in text] == []
