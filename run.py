"""Run a task in the project's own environment, `.venv`, which is set up on first use.

python3 run.py example            test real tumour data for a change
python3 run.py test [ARGS]        run the tests and check the notebooks
python3 run.py lab                open the tutorials in JupyterLab
python3 run.py lint               run ruff and mypy
python3 run.py docs               build the manual in docs/_build/html
python3 run.py manual [PAGES]     store the manual's printouts and figures again
python3 run.py notebooks [FILES]  execute the notebooks again, in place
python3 run.py studies [NAMES]    regenerate the stored simulations (hours; resumable)
python3 run.py bench [NAMES]      run the benchmarks
python3 run.py setup              install what test, lint and docs need, to run them side by side
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "NUMBA")}
# Modules are compiled on first import. Unless that is kept, every notebook compiles SciPy again.
KEEP_BYTECODE = {"PYTHONDONTWRITEBYTECODE": ""}
KEEP_MEMORY = {f"MALLOC_{name}_THRESHOLD_": str(2**30) for name in ("MMAP", "TRIM")}

# Each task's extras, and the commands that Python runs for it. Further arguments go to the last.
TASKS = {
    "setup": ("test docs", ["-m ridgecp --version"]),
    "example": ("", ["-m ridgecp --example oligodendroglioma"]),
    "test": ("test", ["-m pytest -n 2 --dist loadscope"]),
    "lab": ("tutorials", ["-m jupyterlab --notebook-dir=. tutorials/01_first_analysis.ipynb"]),
    "lint": ("test", ["-m ruff check", "-m ruff format --check", "-m mypy"]),
    "docs": ("docs", ["-m sphinx -W --keep-going -q docs docs/_build/html"]),
    "manual": ("test", ["docs/drawings.py", "tests/execute_documents.py"]),
    "notebooks": ("test", ["tests/execute_notebooks.py"]),
    "studies": ("test", ["-m studies"]),
    "bench": ("test", ["tests/benchmarks"]),
}


def install(extras: list[str]) -> None:
    """Install the package and the `extras` at the pinned versions, unless that is already done."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml"))
    wanted = hashlib.sha256(pins + bytes(ROOT)).hexdigest()
    stamps = [ENVIRONMENT / f"installed-{name}" for name in ("core", *extras)]
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print("Installing into .venv, which takes a minute or two the first time.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    target = f".[{','.join(extras)}]" if extras else "."
    # Compiling every module is slow, and most are never imported.
    python("-m", "pip", "install", "-q", "--no-compile", "-c", "requirements.lock", "-e", target)
    for stamp in stamps:
        stamp.write_text(wanted)


def python(*arguments: str, folder: Path = ROOT, **variables: str) -> None:
    """Run the environment's Python, and stop if it fails."""
    environment = os.environ | KEEP_BYTECODE | variables
    status = subprocess.call([PYTHON, *arguments], cwd=folder, env=environment)
    if status:
        sys.exit(status)


def main(task: str = "", *more: str) -> None:
    """Set up for `task` and run it."""
    if task not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"ridgecp needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    extras, commands = TASKS[task]
    install(extras.split())
    # Tests and studies run in several processes, so each gets one thread.
    # Keeping freed memory spares them a page fault for every temporary array.
    variables = ONE_THREAD | KEEP_MEMORY if task in ("test", "studies") else {}
    folder = ROOT / "notebooks" if task == "studies" else ROOT
    *earlier, last = (command.split() for command in commands)
    for arguments in (*earlier, [*last, *more]):
        python(*arguments, folder=folder, **variables)


if __name__ == "__main__":
    main(*sys.argv[1:])
