"""Run calls in a process of their own, on the present code or on the last release."""

import io
import multiprocessing
import os
import subprocess
import sys
import tarfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

PRESENT = Path(__file__).resolve().parents[2]
RELEASE = "e57c7ca"
# Every process inherits these, and so runs on one thread.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "NUMBA")})


def release():
    """Return the folder of the release, which is kept with its compiled kernels."""
    folder = PRESENT / "build" / RELEASE
    if not folder.exists():
        command = ["git", "archive", RELEASE, "ridgecp"]
        archive = subprocess.run(command, cwd=PRESENT, stdout=subprocess.PIPE, check=True).stdout
        folder.parent.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=folder.parent) as draft:
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(Path(draft, RELEASE), filter="data")
            Path(draft, RELEASE).rename(folder)
    return folder


def _start(folder, variables):
    os.environ.update(variables)
    sys.path.insert(0, str(folder))
    warnings.simplefilter("ignore")
    import ridgecp

    assert Path(ridgecp.__file__).parents[1] == folder


@contextmanager
def process(folder=PRESENT, **variables):
    """Yield a function that makes a call in a new process, which imports from `folder`."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, _start, (folder, variables)) as pool:
        yield lambda function, *arguments: pool.submit(function, *arguments).result()
