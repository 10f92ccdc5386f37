"""Sphinx settings. The notebooks are shown as they were last executed."""

import shutil
from pathlib import Path

import ridgecp

HERE = Path(__file__).parent
for name in ("tutorials", "notebooks"):  # Sphinx reads only what lies under its own folder
    shutil.rmtree(HERE / name, ignore_errors=True)
    (HERE / name).mkdir()
    for notebook in (HERE.parent / name).glob("*.ipynb"):
        text = notebook.read_text(encoding="utf-8").replace("](../docs/", "](../")
        (HERE / name / notebook.name).write_text(text, encoding="utf-8")

project = "ridgecp"
release = ridgecp.__version__
copyright = "2026, the ridgecp developers"
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "myst_nb",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
default_role = "py:obj"
html_theme = "furo"
html_title = f"ridgecp {release}"
html_static_path = ["_static"]
html_css_files = ["custom.css"]
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
# Some file systems cannot tell this page from that of `sample`.
autosummary_filename_map = {"ridgecp.simulate.Sample": "ridgecp.simulate.Sample-class"}
autodoc_typehints = "none"
numpydoc_show_class_members = False
