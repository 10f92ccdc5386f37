"""The README, the manual and the notebooks say what the code does."""

import re

import matplotlib.pyplot as plt
import nbformat
import pytest
from execute_documents import PAGES, run
from execute_notebooks import NOTEBOOKS, ROOT

import ridgecp as rcp

WITH_CODE = [page for page in PAGES if "```python" in page.read_text("utf-8")]


@pytest.mark.filterwarnings("error::ridgecp.AssumptionWarning")
@pytest.mark.parametrize("page", WITH_CODE, ids=lambda path: path.name)
def test_code_in_the_docs_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    count = 0
    for block, printed in run(page):
        count += 1
        assert printed.split() == (block["text"] or "").split()
        assert bool(plt.get_fignums()) == bool(block["image"])
    assert count == page.read_text("utf-8").count("```python")


def test_the_links_of_the_readme_lead_to_files():
    """Sphinx checks those of the other pages."""
    targets = re.findall(r"]\(([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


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
