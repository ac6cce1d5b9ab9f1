"""Run the code in the README, the docs and the docstrings."""

import ast
import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest
from hosts import installed_host

from sionna_polarde._cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ADAPTER = installed_host() and installed_host().ours.__name__
# The comparisons take minutes as written, so later flags cut them down.
SMALL_COMPARISON = ["--target-bler", "0.4", "--target-errors", "4", "--list-size", "1", "--families", "polar"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def fits_the_host(block):
    adapter = re.search(r"sionna_polarde\.(layers|torch)", block)
    return adapter[0] == ADAPTER if adapter else ADAPTER or "compare" not in block


def as_case(page):
    needs_one = not re.search(r"sionna_polarde\.torch|compare\(", "".join(blocks(page, "python")))
    return pytest.param(page, id=page.name, marks=[pytest.mark.one_host] * needs_one)


@pytest.mark.parametrize("page", [as_case(page) for page in PAGES if blocks(page, "python")])
@pytest.mark.slow
def test_python_blocks(page, tmp_path, monkeypatch):
    if page.name in ("layers.md", "qam.md", "links.md") and ADAPTER != "sionna_polarde.layers":
        pytest.skip("needs TensorFlow")
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "page.py"  # a real file, because tf.function reads its source
    script.write_text("\n".join(filter(fits_the_host, blocks(page, "python"))))
    exec(compile(script.read_text(), script, "exec"), {"__name__": "page"})


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "\npolarde " in page.read_text()], ids=lambda page: page.name
)
@pytest.mark.one_host
def test_commands(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [line for block in blocks(page, "bash") for line in block.splitlines() if line.startswith("polarde ")]
    for line in filter(fits_the_host, lines):
        assert main(shlex.split(line)[1:] + SMALL_COMPARISON * ("compare" in line)) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_scripts_exist(page):
    text = page.read_text()
    targets = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    targets += [ROOT / script for script in re.findall(r"examples/[\w/]+\.py", text)]
    assert [target for target in targets if not target.exists()] == []


@pytest.mark.parametrize("page", ["core", "nr", "layers", "torch"])
def test_the_reference_lists_every_public_name(page):
    module = "sionna_polarde" if page == "core" else f"sionna_polarde.{page}"
    source = ROOT.joinpath(*module.split("."), "__init__.py").read_text()  # only one host can be imported
    names = ast.literal_eval(re.search(r"__all__ = (\[.*?\])", source, re.DOTALL)[1])
    listed = re.findall(r"^::: (.+)", (ROOT / f"docs/reference/{page}.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(f"{module}.{name}" for name in names)


def test_ci_runs_the_readmes_test_command():
    (command,) = [block.strip() for block in blocks(ROOT / "README.md", "bash") if "pytest" in block]
    assert command in (ROOT / ".ci/run").read_text()


@pytest.mark.one_host
def test_docstrings():
    sources = [path for path in (ROOT / "sionna_polarde").rglob("*.py") if ">>>" in path.read_text()]
    core = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in sources]
    results = [doctest.testmod(importlib.import_module(name)) for name in core]
    assert sum(result.failed for result in results) == 0 < sum(result.attempted for result in results)
