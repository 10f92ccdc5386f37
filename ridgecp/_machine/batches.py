"""Long work in batches: workers, a progress bar, and a checkpoint that outlives a kill."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tokenize import TokenError
from typing import Any
from zipfile import BadZipFile

import joblib
import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from .._version import __version__
from .atomic import replacing
from .progress import progress as progress_bar

Batch = dict[str, NDArray[Any]]  # arrays of one length
_VERSION = "the version of ridgecp"
# What NumPy and zipfile raise on an archive that was emptied, cut short or overwritten.
_DAMAGE = (EOFError, OSError, ValueError, KeyError, RuntimeError, BadZipFile, TokenError)


class Checkpoint:
    """A directory holding the settings of one study and one file for each finished batch.

    Versions of the package can give other numbers, so their batches are never mixed. Where the
    directory belongs to another version, this one leaves it as it is and uses a folder inside it.
    """

    def __init__(self, path: Any, settings: Mapping[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a directory or None; got {path!r}.")
        self.path = Path(path).expanduser()
        if self.path.is_file():
            raise ValueError(f"checkpoint must be a directory; {str(path)!r} is a file.")
        stored = self._settings()
        if stored and stored.get(_VERSION) != __version__:
            self.path /= f"ridgecp-{__version__}"
            stored = self._settings()
            if not stored:
                warnings.warn(
                    f"checkpoint {str(path)!r} is from another version of ridgecp, whose numbers "
                    f"may differ. Its files are left as they are, and the work is done again in "
                    f"{str(self.path)!r}. The same call resumes from there.",
                    stacklevel=3,
                )
        text = json.dumps({**settings, _VERSION: __version__}, indent=1)
        wanted = json.loads(text)
        # Compared as text, because the order of the grid decides which batch is which.
        differing = [k for k in stored if json.dumps(stored[k]) != json.dumps(wanted.get(k))]
        if differing:
            raise self.refusal(f"it differs in {', '.join(differing)}")
        self.path.mkdir(parents=True, exist_ok=True)
        with replacing(self.path / "settings.json") as temporary:
            temporary.write_text(text, encoding="utf-8")

    def _settings(self) -> dict[str, Any]:
        """Return the stored settings, of which a new checkpoint has none."""
        with suppress(FileNotFoundError, ValueError, TypeError):
            return dict(json.loads((self.path / "settings.json").read_text(encoding="utf-8")))
        if any(self.path.glob("batch-*.npz")):
            raise self.refusal("its settings.json is missing or damaged")
        return {}

    def load(self) -> dict[int, Batch]:
        """Return the stored batches by their numbers. A damaged one is left out, to be redone."""
        batches = {}
        for file in self.path.glob("batch-*.npz"):
            with suppress(*_DAMAGE), file.open("rb") as stream, np.load(stream) as stored:
                names, *arrays = (stored[f"arr_{i}"] for i in range(len(stored.files)))
                number = int(file.stem.removeprefix("batch-"))
                batches[number] = dict(zip(names.tolist(), arrays, strict=True))
        return batches

    def save(self, index: int, batch: Batch) -> None:
        """Store one batch, whole or not at all."""
        with replacing(self.path / f"batch-{index}.npz") as temporary, open(temporary, "wb") as out:
            np.savez(out, list(batch), *batch.values())

    def refusal(self, reason: str) -> ValueError:
        """Return the error for a directory that holds other work."""
        return ValueError(
            f"checkpoint {str(self.path)!r} belongs to another study: {reason}. Restore the "
            "earlier settings, name another directory, or delete this one to start afresh."
        )


def on_workers(jobs: Iterable[Any], n_jobs: int | None) -> Iterable[Any]:
    """Run joblib's delayed `jobs`, and yield their results as they finish."""
    backend = joblib.parallel.get_active_backend()[0]
    if not backend.supports_return_generator:
        raise ValueError(
            f"joblib's {type(backend).__name__} cannot hand back results as they finish. Use "
            "joblib.parallel_config(backend='loky'), which is the default and also runs processes."
        )
    yield from joblib.Parallel(n_jobs, return_as="generator_unordered")(jobs)


def collect(
    finished: Iterable[tuple[int, Batch]],
    store: Checkpoint | None,
    total: int,
    description: str,
    progress: bool,
) -> dict[int, Batch]:
    """Keep numbered batches as they finish, and count their items towards `total`."""
    done = {}
    with progress_bar(total, description) if progress else tqdm(disable=True) as bar:
        for index, batch in finished:
            if store:
                store.save(index, batch)
            done[index] = batch
            bar.update(len(next(iter(batch.values()))))
    return done


def join(batches: Sequence[Batch]) -> Batch:
    """Put batches end to end."""
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
