"""The manual builds, lists the whole interface, and its examples run."""

import inspect
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import gsadata as gsa

ROOT = Path(__file__).parent.parent
# The examples of r.md need R, and run with its tests.
PAGES = [ROOT / "README.md", *(page for page in sorted((ROOT / "docs").glob("*.md")) if page.name != "r.md")]
EXAMPLE = re.compile(r"^```python\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]\d+)?")


def examples(page):
    """Each example's code, and the output shown right below it, if any."""
    return EXAMPLE.findall(page.read_text(encoding="utf-8"))


def agrees(shown, printed):
    """The same words, and numbers within two units of the last decimal shown: platforms and models differ so much."""
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", printed).split():
        return False
    for a, b in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        if abs(Decimal(a) - Decimal(b)) > Decimal(2).scaleb(Decimal(a).as_tuple().exponent) * ("." in a + b):
            return False
    return True


def test_an_output_agrees_only_in_its_last_decimal():
    assert agrees("x1  0.00 1.5e-06\n", "x1 -0.02 1.6e-06")
    assert not any(agrees("x1 0.50 3", other) for other in ("x2 0.50 3", "x1 0.53 3", "x1 0.50 4", "x1 0.50"))


@pytest.mark.filterwarnings("error", "ignore::gsadata.GsaWarning")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runs = pd.DataFrame({"speed": [1.0, 2.0], "lift": [3.0, 5.0]})
    runs.to_csv("runs.csv", index=False)
    runs.to_excel("runs.xlsx", sheet_name="March", index=False)
    runs.to_parquet("runs.parquet")
    names = {}
    for example, shown in examples(page):
        with pd.option_context("display.width", 120, "display.max_columns", None):
            exec(compile(example, page.name, "exec"), names)
        plt.close("all")
        printed = capsys.readouterr().out
        assert not shown or agrees(shown, printed), f"{page.name} shows\n{shown}\nbut its example prints\n{printed}"
    assert names["gsa"] is gsa


def test_the_site_builds_with_every_public_name_and_vignette(tmp_path):
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path], cwd=ROOT, check=True)
    reference = (tmp_path / "api" / "index.html").read_text(encoding="utf-8")
    for name in {*gsa.__all__, *gsa.designs.__all__} - {"datasets", "designs"}:
        assert re.search(rf'id="gsadata\.[\w.]*\.{name}"', reference), name
    for page in (ROOT / "vignettes").glob("[0-9]*.md"):
        assert f'href="../vignettes/{page.stem}/"' in reference, f"{page.name} is not in the menu"
        built = tmp_path / "vignettes" / page.stem
        figures = re.findall(r'src="(\.\./figures/.+?)"', (built / "index.html").read_text(encoding="utf-8"))
        assert len(figures) == page.read_text(encoding="utf-8").count("](figures/")
        assert all((built / figure).is_file() for figure in figures)


def documented():
    """Every public function and class, and the public methods that the package defines."""
    for module in (gsa, gsa.designs, gsa.datasets):
        for name in module.__all__:
            if callable(found := getattr(module, name)) and not (
                isinstance(found, type) and issubclass(found, Warning)
            ):
                yield from [] if found in (gsa.Study, gsa.Comparison) else [(name, found)]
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
    assert [name for name, (text, _) in texts.items() if re.search("Shared arguments|As for the", text)] == []


def test_help_gives_a_source_for_every_method():
    no_method = {"analyze", "load", "plot_table", "read_study", "read_table"}
    for name, found in documented():
        if "." not in name and name not in no_method:
            assert "\nReferences\n" in inspect.getdoc(found), name
