"""The README, the manual and the notebooks say what the code does."""

import re

import nbformat
import pytest
from execute_notebooks import NOTEBOOKS, ROOT

import ridgecp as rcp

PAGES = [
    p
    for p in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```python" in p.read_text("utf-8")
]
# A block of code, perhaps followed at once by a block that shows what it prints.
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_in_the_docs_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, blocks = {}, BLOCK.findall(page.read_text("utf-8"))
    assert blocks
    for code, shown in blocks:
        exec(code, names)
        printed = capsys.readouterr().out
        if shown:
            assert printed.split() == shown.split()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_every_cell_was_executed_and_is_checked(path):
    """nbval passes a cell that never ran, and any cell that is marked to be skipped."""
    cells = [c for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert not cell.metadata.get("tags")
        assert "NBVAL" not in cell.source
        assert all(
            out.output_type != "error" and out.get("name") != "stderr" for out in cell.outputs
        )


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    listed = set(page.split())
    for name in set(rcp.__all__) - {"__version__"}:
        inner = getattr(getattr(rcp, name), "__all__", None)
        assert {f"{name}.{item}" for item in inner} <= listed if inner else name in listed
