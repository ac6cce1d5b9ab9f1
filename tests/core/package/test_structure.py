"""Rules for the source itself. It is parsed, not imported, so both adapters are checked on every host."""

import ast
import inspect
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import sionna_polarde as pde

ROOT = Path(__file__).parents[3]
PACKAGE = ROOT / "sionna_polarde"
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def parse(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imports(module):
    """Also those inside functions and under TYPE_CHECKING."""
    for node in ast.walk(parse(MODULES[module])):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from {source, *(f"{source}.{alias.name}" for alias in node.names)} & set(MODULES)


def test_no_import_circle():
    order = list(TopologicalSorter({module: set(imports(module)) for module in MODULES}).static_order())
    assert order.index("sionna_polarde._codes.code") < order.index("sionna_polarde._engine.running.encode_runner")


def test_the_map_lists_every_package():
    rows = re.findall(r"^\| `(_\w+|layers|torch|nr)` \|", (ROOT / "docs/modules.md").read_text(), re.MULTILINE)
    assert set(rows) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}


def test_every_public_name_is_documented():
    for module, name in ((public, name) for public in (pde, pde.nr) for name in public.__all__):
        item, text = getattr(module, name), inspect.getdoc(getattr(module, name))
        if inspect.isfunction(item):
            assert "Returns:" in text or inspect.signature(item).return_annotation is None, name
        elif (
            inspect.isabstract(item)
            or not inspect.isfunction(item.__init__)
            or ("Args:" not in text and "Attributes:" in text)
        ):
            continue
        arguments = set(inspect.signature(item).parameters) - {"self"}
        assert set(re.findall(r"^    (\w+):", text, re.MULTILINE)) >= arguments, name
        assert "Raises:" in text or not arguments, name
