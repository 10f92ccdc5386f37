"""The stages of a screen: all series, more draws for those that need them, and the search."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import joblib
import numpy as np
import pandas as pd

from .._input.convert import Source
from .._machine.batches import Checkpoint, collect, join
from .._machine.types import Ints
from .._options.table import TEST, Options, options_of
from .._save.codec import Arrays, encode
from .._tables.zones import ZONE
from .dispatch import Job, batches, dispatch
from .groups import Groups
from .record import CHANGES, UNTESTED
from .schema import put_option
from .series import Stage, located, run_batch, tested
from .stopping import Rule

Runner = Callable[[Stage, Ints], pd.DataFrame]  # gives a row for each of those series


def settings_of(source: Source, groups: Groups, options: Options, rule: Rule) -> dict[str, Any]:
    """Return what the tests depend on, but for the values. Chunks and workers are free."""

    def hashed(write: Callable[[Arrays, Any], Any], value: Any) -> str:
        arrays = Arrays()
        text = json.dumps(write(arrays, value))
        return str(joblib.hash([text, *(v.values.tobytes() for v in arrays.dataset.values())]))

    return {name: hashed(put_option, getattr(options, name)) for name in options_of(TEST)} | {
        "n_resamples": rule.fixed,
        "correction": rule.correction,
        "by": hashed(put_option, [list(groups.names), groups.across, groups.cells, groups.bounds]),
        "the labels of the rows": hashed(
            Arrays.put_index, source.get_index(options.dim).to_flat_index()
        ),
        "the time zone": encode(source[options.dim].attrs.get(ZONE)),
    }


def runner(
    source: Source,
    groups: Groups,
    options: Options,
    store: Checkpoint | None,
    n_jobs: int | None,
    progress: bool,
) -> Runner:
    """Return the function that takes series through a stage, unless the `store` has them."""
    stored = store.load() if store else {}
    numbers = count(max(stored, default=-1) + 1)

    def jobs(stage: Stage, series: Ints) -> Iterator[Job]:
        for batch in batches(source, groups, series):
            block, selections = groups.cut(source, batch)
            members = [
                (k, groups.texts[k], replace(options, rng=groups.seed(k, options.rng)), selection)
                for k, selection in zip(batch, selections, strict=True)
            ]
            yield partial(run_batch, next(numbers), stage, members), block

    def run(stage: Stage, series: Ints, into: Checkpoint | None = store) -> pd.DataFrame:
        done = [batch for batch in stored.values() if batch["stage"][0] == stage.title]
        left = np.setdiff1d(series, [k for batch in done for k in batch["series"]])
        finished = dispatch(jobs(stage, left), source, n_jobs)
        done += collect(finished, into, len(left), stage.title, progress).values()
        return pd.DataFrame(join(done)).set_index("series").loc[series]

    if store and stored:  # data can be rewritten under the same name, so they are read again
        then = join(list(stored.values()))
        now = run(Stage("series checked", None), np.unique(then["series"]), None)
        changed = then["series"][now["digest"][then["series"]] != then["digest"]]
        if len(changed):
            raise store.refusal(f"the values of {groups.texts[changed.min()]!r} differ")
    return run


def tests_of(run: Runner, groups: Groups, rule: Rule) -> pd.DataFrame:
    """Test every series, and go on in rounds with those that no draw has matched."""
    out = pd.DataFrame(UNTESTED, range(len(groups))).assign(
        warnings="It has none of the features of x. Check its labels."
    )
    pending = np.flatnonzero(np.diff(groups.bounds))
    most = rule.first_round
    while len(pending):
        found = run(Stage(f"series, to {most} draws", partial(tested, rule, most)), pending)
        # More draws can be refused as too much work; the earlier answer then stands.
        refused = found[(found["location"] < 0) & (out["location"][pending] >= 0)]["warnings"]
        out.loc[refused.index, "warnings"] += "\nResampling ended before a verdict: " + refused
        out = pd.concat([found.drop(refused.index), out]).groupby(level=0).head(1).sort_index()
        pending = np.flatnonzero(rule.undecided(out["pvalue"].to_numpy(), most))
        if rule.fixed or not len(pending):
            break
        most = max(rule.needed((out["location"] >= 0).sum(), len(pending)), 2 * most + 1)
    return out


def changes_of(
    run: Runner, tests: pd.DataFrame, changed: np.ndarray, min_size: int
) -> pd.DataFrame:
    """Return all changes of the `changed` series. Add their searches' warnings to the `tests`."""
    rows = []
    if changed.any():
        found = run(
            Stage(f"series searched, min_size={min_size}", located), np.flatnonzero(changed)
        )
        refused = np.where(found["changes"] == "[]", "\nIts changes were not located: ", "\n")
        tests.loc[changed, "warnings"] += refused + found["warnings"]
        rows = [
            row | {"series": k} for k, text in found["changes"].items() for row in json.loads(text)
        ]
    types = CHANGES | {"series": int}
    return pd.DataFrame(rows, columns=list(types)).astype(types).set_index("series")
