"""``--state``: a saved monitor, which each run gives the rows that it has not seen."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from filelock import FileLock

import ridgecp as rcp

from .._input.features import flatten
from .._monitor.arrivals import convert_rows
from .._read.row_labels import NUMBERED
from .._tables.succession import may_follow
from .._tables.zones import on_one_clock
from .._text.warnings import warn
from .._text.wording import count, label_text
from .arguments import flag_of


@contextmanager
def locked(options: dict[str, Any]) -> Iterator[Any]:
    """Wait until no other job holds the state, and yield its monitor; None if it is to be made."""
    path = Path(options["state"]).expanduser().resolve()
    # Each save replaces the state, so the lock is a file of its own. It ends when its job does.
    with FileLock(f"{path}.lock"):
        is_new = "monitor" in options and not path.exists()
        yield None if is_new else _checked(rcp.load(path), options)


def _checked(watch: Any, options: dict[str, Any]) -> Any:
    """Return the saved monitor, unless an option that was given contradicts it."""
    if not isinstance(watch, rcp.MonitorResult):
        raise ValueError(f"--state {options['state']} holds no monitor. Name another file.")
    record = watch._record
    # Of a monitor that the command did not start, only the length of the reference is known.
    start, _ = options.get("monitor", (0, None))
    saved = {
        "monitor": record.layout.attrs.get("monitor", (start, start + len(record.labels))),
        "dim": record.dim,
        "trend": record.terms.trend,
        "period": [cycle.period for cycle in record.terms.cycles],
        "covariates": options.get("covariates") if record.terms.levels else None,
    } | vars(record.settings)
    differing = [flag_of(name) for name in saved if options.get(name, saved[name]) != saved[name]]
    if differing:
        raise ValueError(
            f"The monitor in {options['state']} was started otherwise. Leave out "
            f"{' and '.join(differing)} to go on with it, or name another --state for a new one."
        )
    return watch


def reading_like(watch: Any) -> dict[str, Any]:
    """Return the option that finds the labels where the reference had them.

    One night's rows may be too few to show which column that is.
    """
    record = watch._record
    origin = str(record.layout.attrs.get("labels", ""))
    if origin.startswith(NUMBERED):
        return {"labels": None}
    return {"labels": record.dim} if origin.startswith(f"column {record.dim!r}") else {}


def reasons_for_silence(saved: Any, watch: Any) -> Iterator[str]:
    """Say why a run that led from the `saved` monitor to `watch` could not raise an alarm."""
    if watch._record.seen == saved._record.seen:
        yield "There were no new rows. If some were due, the feed has stopped."
    if saved.alarm is not None and not saved._record.settings.restart:
        yield (
            "This monitor raised its one alarm in an earlier run. Start another, with a new "
            "--state and a reference from after the change; with --restart it goes on by itself."
        )


def unseen(watch: Any, source: Any) -> np.ndarray:
    """Tell which rows of `source` the monitor is to take, and warn of those that come too late."""
    record = watch._record
    _, matrix, labels = convert_rows(source, record.layout, record.dim)
    if labels is None:
        return _unseen_without_labels(record, matrix)
    seen, labels = on_one_clock(record.seen_labels, labels, record.layout[record.dim])
    new = ~labels.isin(seen[0].append(list(seen[1:])))
    new[: labels.isin(seen[0][:1]).argmax()] = False  # the rows before the reference
    late = new & (labels.duplicated() | ~may_follow(seen, labels))
    if late.any():
        problem = (
            f"The monitor cannot take {count(late.sum(), 'row')}, from "
            f"{label_text(labels[late][0])} on, since it has passed that label. Give it the files "
            "in order, and times with their offsets from UTC if the clocks change."
        )
        if late[new].all():
            raise ValueError(problem)
        warn([problem])
    return np.asarray(new & ~late)


def _unseen_without_labels(record: Any, matrix: np.ndarray) -> np.ndarray:
    """Skip the rows seen if the file grew from the reference, and all if it came last time."""
    places, first = pd.RangeIndex(len(matrix)), flatten(record.layout, record.dim)
    starts_alike = np.array_equal(matrix[places.isin(record.labels[:1])], first, equal_nan=True)
    if starts_alike and record.labels[-1] in places:
        return np.asarray(places >= record.labels[0] + record.seen)
    earlier = record.layout.attrs.get("last_file")
    record.layout.attrs["last_file"] = joblib.hash(matrix)
    return np.full(len(matrix), record.layout.attrs["last_file"] != earlier)
