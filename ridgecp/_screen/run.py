"""The rounds of a screen: all series first, then more draws for those that need them."""

import json
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import joblib
import numpy as np

from .._input.convert import Source, flat
from .._machine.batches import Batch, Checkpoint, collect, join
from .._machine.types import Ints
from .._options.table import TEST, Options, options_of
from .._save.codec import Arrays, encode
from .._tables.zones import ZONE
from .dispatch import Job, batches, dispatch
from .groups import Groups
from .schema import put_option
from .series import UNTESTED, UNTESTED_TEXT, Task
from .source import is_chunked
from .stopping import Rule


class Run:
    """One call of `screen`, from its checkpoint if it has one."""

    def __init__(
        self,
        source: Source,
        groups: Groups,
        options: Options,
        rule: Rule,
        n_jobs: int | None,
        checkpoint: Any,
        progress: bool,
    ) -> None:
        self._source, self._groups, self._options, self._rule = source, groups, options, rule
        self._n_jobs, self._progress = n_jobs, progress
        self._store = None if checkpoint is None else Checkpoint(checkpoint, self._settings())
        stored = self._store.load() if self._store else {}
        self._done = list(stored.values())
        self._numbers = count(max(stored, default=-1) + 1)
        if self._store and stored:
            self._check_data(self._store)

    def outcomes(self) -> Batch:
        """Return the outcome of every series, in order."""
        size, rule = len(self._groups), self._rule
        out: Batch = {key: np.full(size, value) for key, value in UNTESTED.items()}
        out |= {key: np.full(size, value, object) for key, value in UNTESTED_TEXT.items()}
        out["digest"] = np.zeros(size, np.int64)
        has_features = np.diff(self._groups.bounds) > 0
        out["warnings"][~has_features] = "It has none of the features of x. Check its labels."
        pending, most = np.flatnonzero(has_features), rule.first_round
        while len(pending):
            found = self._round(pending, most)
            # More draws can be refused as too much work; the earlier answer then stands.
            refused = (found["location"] < 0) & (out["location"][found["series"]] >= 0)
            for key, values in out.items():
                values[found["series"][~refused]] = found[key][~refused]
            for index, reason in zip(
                found["series"][refused], found["warnings"][refused], strict=True
            ):
                out["warnings"][index] += f"\nResampling ended before a verdict: {reason}"
            pending = np.flatnonzero(rule.undecided(out["pvalue"], most))
            if rule.fixed or not len(pending):
                break
            most = max(rule.needed((out["location"] >= 0).sum(), len(pending)), 2 * most + 1)
        return out

    def _round(self, series: Ints, most: int) -> Batch:
        done = [batch for batch in self._done if batch["most"][0] == most]
        left = np.setdiff1d(series, join(done)["series"]) if done else series
        title = "series" if most == self._rule.first_round else f"series, to {most} draws"
        return join(done + self._run(left, most, self._store, title))

    def _run(self, series: Ints, most: int, store: Checkpoint | None, title: str) -> list[Batch]:
        finished = dispatch(self._jobs(series, most), is_chunked(self._source), self._n_jobs)
        return list(collect(finished, store, len(series), title, self._progress).values())

    def _jobs(self, series: Ints, most: int) -> Iterator[Job]:
        groups, options = self._groups, self._options
        for batch in batches(self._source, groups, series):
            block, selections = groups.cut(self._source, batch)
            names = [groups.texts[index] for index in batch]
            seeds = [groups.seed(index, options.rng) for index in batch]
            number = next(self._numbers)
            task = Task(number, batch.tolist(), names, seeds, selections, options, self._rule, most)
            yield task.run, block

    def _settings(self) -> dict[str, Any]:
        """Return what the outcomes depend on, but for the values. Chunks and workers are free."""

        def hashed(write: Callable[[Arrays, Any], Any], value: Any) -> str:
            arrays = Arrays()
            text = json.dumps(write(arrays, value))
            return str(joblib.hash([text, *(v.values.tobytes() for v in arrays.dataset.values())]))

        groups, options = self._groups, self._options
        labels = flat(self._source.get_index(options.dim))
        by = [list(groups.names), groups.across, groups.cells, groups.bounds]
        return {name: hashed(put_option, getattr(options, name)) for name in options_of(TEST)} | {
            "n_resamples": self._rule.fixed,
            "correction": self._rule.correction,
            "by": hashed(put_option, by),
            "the labels of the rows": hashed(Arrays.put_index, labels),
            "the time zone": encode(self._source[options.dim].attrs.get(ZONE)),
        }

    def _check_data(self, store: Checkpoint) -> None:
        """Read the finished series again, since a store can be rewritten under the same name."""
        stored = join(self._done)
        read = join(self._run(np.unique(stored["series"]), 0, None, "series checked"))
        digests = np.zeros(len(self._groups), np.int64)
        digests[read["series"]] = read["digest"]
        changed = stored["series"][digests[stored["series"]] != stored["digest"]]
        if len(changed):
            raise store.refusal(f"the values of {self._groups.texts[changed.min()]!r} differ")
