"""Run the code in the pages named, or in all, and store what it prints and draws."""

import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A block of code, perhaps followed at once by what it prints, and then by what it draws.
BLOCK = re.compile(
    r"^```python\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<text>.*?)^```\n)?"
    r"(?:\n!\[[^]]*]\((?P<image>[^)]*)\))?",
    re.DOTALL | re.MULTILINE,
)


def run(page):
    """Yield each block with what it printed, while its figure is open."""
    names = {}
    for block in BLOCK.finditer(page.read_text("utf-8")):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(block["code"], names)
        yield block, printed.getvalue()
        plt.close("all")


def execute(page):
    text, parts, done = page.read_text("utf-8"), [], 0
    for block, printed in run(page):
        if block["text"] is not None:
            lines = printed.strip("\n").splitlines()
            parts += [text[done : block.start("text")], *(f"{line.rstrip()}\n" for line in lines)]
            done = block.end("text")
        if block["image"]:
            plt.savefig(page.parent / block["image"], dpi=130, metadata={"Software": None})
    page.write_text("".join(parts) + text[done:], "utf-8")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    for path in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        print(path.name, flush=True)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            execute(path)
