"""The package's shape: which way imports run, what is public, and the order of arguments."""

import ast
import inspect
import pydoc
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from itertools import pairwise
from pathlib import Path

import pytest

import ridgecp as rcp

PACKAGE = Path(rcp.__file__).parent
NAMESPACES = [rcp, rcp.baselines, rcp.datasets, rcp.simulate, rcp.theory]
PUBLIC = [getattr(space, name) for space in NAMESPACES for name in space.__all__]
# At run time a module may import from its own part of the package, and from any earlier layer.
LAYERS = [
    {"_version"},
    {"_machine", "_text"},
    {"_options", "_statistic"},
    {"_calibration"},
    {"_sparse"},
    {"_search"},
    {"_tables", "_targets"},
    {"_input", "_noise", "datasets", "simulate"},  # so preparing the input fits no model of noise
    {"_core", "_read"},
    {"_plots", "_save", "baselines", "theory"},
    {"_results"},
    {"_api"},
    {"_monitor", "_screen"},
    {"_load"},
    {"_cli"},
    {"__init__", "__main__"},
]


def is_for_types_only(node):
    return isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")


def imported_parts(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    tree = ast.parse(path.read_text("utf-8"))
    tree.body = [node for node in tree.body if not is_for_types_only(node)]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".split(".")[1] for alias in node.names)


def test_imports_run_one_way():
    layer = {part: index for index, parts in enumerate(LAYERS) for part in parts}
    uses = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
    }
    assert {(a, b) for a, b in uses if a != b and layer[a] <= layer[b]} == set()


def test_heavy_libraries_load_only_where_they_are_needed():
    script = """
import pkgutil, importlib, sys, ridgecp, ridgecp._cli
assert "numpy" not in sys.modules
for part in ("_statistic", "_calibration", "_sparse", "_search", "_targets", "_noise", "_core"):
    for module in pkgutil.iter_modules(importlib.import_module(f"ridgecp.{part}").__path__):
        importlib.import_module(f"ridgecp.{part}.{module.name}")
assert not {"xarray", "pandas", "matplotlib"} & set(sys.modules)
from ridgecp import *
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("space", NAMESPACES, ids=lambda space: space.__name__)
def test_no_helper_is_exposed(space):
    assert {name for name in vars(space) if not name.startswith("_")} <= set(space.__all__)


def test_options_come_in_one_order_everywhere():
    order = TopologicalSorter()
    for function in filter(inspect.isfunction, PUBLIC):
        parameters = inspect.signature(function).parameters.values()
        for earlier, later in pairwise(p.name for p in parameters if p.kind is p.KEYWORD_ONLY):
            order.add(later, earlier)
    names = list(order.static_order())  # fails if two signatures disagree
    assert names.index("dim") < names.index("scan") < names.index("alpha") < names.index("rng")


def test_every_public_function_has_an_example():
    classes = [item for item in PUBLIC if inspect.isclass(item)]
    methods = [
        method
        for cls in classes
        for name, method in inspect.getmembers(cls, inspect.isfunction)
        if not name.startswith("_")
    ]
    items = [*filter(inspect.isfunction, PUBLIC), *classes, *methods]
    assert [item.__qualname__ for item in items if ">>>" not in item.__doc__] == []


@pytest.mark.parametrize("item", [*NAMESPACES, *filter(callable, PUBLIC)], ids=lambda x: x.__name__)
def test_help_is_readable_on_any_console(item):
    page = pydoc.render_doc(item, renderer=pydoc.plaintext)
    assert page.encode("cp1252", "ignore").decode("cp1252") == page
    assert not [
        word for word in ("_SupportsArray", r"\b_rows", "{options}") if re.search(word, page)
    ]


def test_errors_and_warnings_are_readable_on_any_console():
    texts = [
        part.value
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Raise)
        or (isinstance(node, ast.JoinedStr) and path.stem.endswith("warnings"))
        for part in ast.walk(node)
        if isinstance(part, ast.Constant) and isinstance(part.value, str)
    ]
    assert len(texts) > 100
    assert [
        text for text in texts if text.encode("cp1252", "ignore").decode("cp1252") != text
    ] == []


def test_a_wrong_call_names_the_function():
    with pytest.raises(TypeError, match=r"find_changes\(\) got an unexpected keyword .*'scan'"):
        rcp.find_changes([1, 2, 3, 4], scan="sc")
