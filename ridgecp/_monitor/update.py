"""How new rows advance a monitor: to an alarm, and through a restart."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._input.covariates import covariate_table
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._tables.succession import check_succession
from .._tables.zones import on_one_clock
from .._text.warnings import warn
from .alarms import Alarm, rows_since_jump, shifts_in
from .arrivals import convert_rows, next_labels
from .contrasts import ROUGHNESS_STEPS, SPAN
from .detector import fit_detector
from .record import MonitorRecord
from .reference import FEWEST_ROWS, check_cells, deviation

_BATCH = 256  # rows at a time, which bounds the memory
# After an alarm, counting the rows that are not empty:
_SETTLING = 4  # are passed over, since a change may overshoot
_UNJUDGED = _SETTLING + ROUGHNESS_STEPS  # have no statistic, since their noise is not yet known
_HELD_BACK = FEWEST_ROWS // 2  # of the latest are not learned from, since a change may have begun
_MOST_LEARNED = 500
_STAGES = FEWEST_ROWS * 2 ** np.arange(5)  # are learned from, each time that so many have come


@serial_blas()
def advanced(record: MonitorRecord, x: Any, covariates: Any) -> MonitorRecord:
    """Return the record after the rows `x`, and warn of what is newly wrong with them."""
    source, matrix, given = convert_rows(x, record.layout, record.dim)
    if not len(matrix):
        return record
    seen, given = on_one_clock(record.seen_labels, given, record.layout[record.dim])
    history = tuple(map(pd.Series.set_axis, record.history, seen[1:]))
    record = replace(record, labels=seen[0], history=history)
    labels = next_labels(given, len(matrix), seen)
    leaps = check_succession(seen, labels)
    columns = record.baseline.columns
    check_cells(matrix, columns, labels, record.layout, record.settings.missing)
    used = np.flatnonzero(np.isfinite(matrix[:, columns]).any(axis=1))
    table = covariate_table(covariates, source, labels, used)
    terms, design = record.terms.continued(record.labels, seen[-1][-1:].append(labels), table, used)

    known = record.feed.warnings(record.names)
    start = record.seen
    while (done := record.seen - start) < len(matrix):
        batch = slice(done, done + _BATCH)
        rows = record.baseline.watched(matrix[batch], design[batch])
        watched = columns[np.isfinite(np.broadcast_to(record.detector.usual, len(columns)))]
        copies = record.feed.copies(matrix[batch])[:, columns]
        record = _to_next_event(record, rows, design[batch], copies, labels[batch])
        taken = slice(done, record.seen - start)
        feed = record.feed.advanced(matrix[taken], labels[taken], watched, record.names)
        record = replace(record, terms=terms, feed=feed)
    messages = record.feed.warnings(record.names)
    warn(message for message in [*leaps, *messages] if message not in known)
    lasting = record.warnings[: len(record.warnings) - len(known)]
    return replace(record, warnings=(*lasting, *leaps, *messages))


def _to_next_event(
    record: MonitorRecord, rows: Floats, design: Floats, copies: np.ndarray, labels: pd.Index
) -> MonitorRecord:
    """Take in the rows up to the first that raises an alarm or ends a stage of a restart."""
    settings = record.settings
    present = np.asarray(np.isfinite(rows).any(axis=1))
    since = np.full(len(rows), np.inf)
    if record.pending is not None:
        since = len(record.pending) + np.cumsum(present, dtype=float)
    settled = np.where(since[:, None] > _SETTLING, rows, np.nan)
    detector, scores = record.detector.advanced(settled, design, settings.threshold, copies)
    statistic = np.where(since > _UNJUDGED, scores.statistic, np.nan)
    armed = settings.restart or not record.alarms
    passed = (statistic > settings.threshold) & armed
    due = np.isin(since, _SETTLING + _STAGES + _HELD_BACK) & present
    end = int(np.argmax(np.r_[(passed | due)[:-1], True])) + 1
    if end < len(rows):
        taken = settled[:end], design[:end], settings.threshold, copies[:end]
        detector = record.detector.advanced(*taken)[0]
    record = replace(
        record,
        detector=detector,
        trace=record.trace.extended(rows[:end], record.seen + end, record.alarms),
        history=_appended(record.history, pd.Series(statistic[:end], labels[:end])),
    )
    arrived = np.c_[design, rows][:end][present[:end]]
    if record.pending is not None:
        record = replace(record, pending=np.vstack([record.pending, arrived]))
    if passed[end - 1]:
        length = int(scores.lengths[end - 1])
        alarm = _alarm(record, int(scores.best[end - 1]), length)
        if not _continues(record, alarm, since[end - 1], length):
            record = replace(record, alarms=(*record.alarms, alarm))
        if settings.restart:
            return replace(record, detector=detector.emptied(), pending=arrived[:0])
    if due[end - 1]:
        return _relearned(record, design.shape[1])
    return record


def _alarm(record: MonitorRecord, best: int, length: int) -> Alarm:
    """Date and size the change behind the latest row, whose `best` statistic passed."""
    detector, rows, seen = record.detector, record.trace.latest, record.seen
    earliest = len(record.labels)
    if record.alarms:
        earliest = record.alarms[-1].row + _SETTLING
        rows = rows[earliest - seen :]
    if best < len(detector.scales):
        length = rows_since_jump(rows - detector.origin, detector.scales[best])
    length = min(length, seen - earliest)
    shifts = shifts_in(rows, length, detector.origin) * record.baseline.unit
    return Alarm(row=seen, location=seen - length, shifts=shifts, noise=record.baseline.noise)


def _continues(record: MonitorRecord, alarm: Alarm, since: float, width: int) -> bool:
    """Tell whether the last change is still under way.

    Then a contrast passes as soon as the rows `since` the restart fill it, in the same direction.
    """
    if since > max(_UNJUDGED, _SETTLING + SPAN * width) + _SETTLING:
        return False
    now, then = np.nan_to_num([alarm.shifts, record.alarms[-1].shifts] / record.baseline.unit)
    return bool(now @ then > np.linalg.norm(now) * np.linalg.norm(then) / 2)


def _relearned(record: MonitorRecord, n_columns: int) -> MonitorRecord:
    """Learn from the rows since the alarm, as many as the reference had at most."""
    assert record.pending is not None
    baseline, settings = record.baseline, record.settings
    most = min(len(record.labels), _MOST_LEARNED)
    design, rows = np.hsplit(record.pending[_SETTLING:], [n_columns])
    learned = slice(-most - _HELD_BACK, -_HELD_BACK)
    detector = fit_detector(rows[learned], design[learned], baseline.resolution, settings, True)
    detector = detector.advanced(rows[-_HELD_BACK:], design[-_HELD_BACK:], settings.threshold)[0]
    noise = deviation(rows[learned] - detector.origin, 1) * baseline.unit
    finished = len(rows) - _HELD_BACK > most
    return replace(
        record,
        baseline=replace(baseline, noise=noise),
        detector=detector,
        pending=None if finished else record.pending,
    )


def _appended(history: tuple[pd.Series, ...], piece: pd.Series) -> tuple[pd.Series, ...]:
    """Join pieces as a binary counter carries, so that an update need not copy all before it."""
    while history and len(history[-1]) < 2 * len(piece):
        piece = pd.concat([history[-1], piece])
        history = history[:-1]
    return (*history, piece)
