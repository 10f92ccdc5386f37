"""How new rows advance a monitor: to an alarm, and through a restart."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._input.covariates import aligned
from .._machine.types import Floats
from .._tables.succession import check_succession
from .._tables.zones import on_one_clock
from .._text.warnings import warn
from .alarms import Alarm, rows_since_jump
from .arrivals import convert_rows, next_labels
from .contrasts import largest_jump
from .detector import fit_detector
from .record import MonitorRecord
from .reference import check_cells, deviation

_BATCH = 256  # rows at a time, which bounds the memory
# After an alarm, counting the rows that are not empty:
_SETTLING = 4  # are passed over, since a change may overshoot
_FEWEST_LEARNED = 20
_STAGES = _SETTLING + (_FEWEST_LEARNED + 1) * 2 ** np.arange(6)  # at which it learns again


def advanced(record: MonitorRecord, x: Any, covariates: Any) -> MonitorRecord:
    """Return the record after the rows `x`, and warn of what is newly wrong with them."""
    source, matrix, given = convert_rows(x, record.layout, record.dim)
    if not len(matrix):
        return record
    seen, given = on_one_clock(record.seen_labels, given, record.layout[record.dim])
    record = replace(
        record, labels=seen[0], history=tuple(map(pd.Series.set_axis, record.history, seen[1:]))
    )
    labels = next_labels(len(matrix), seen) if given is None else given
    leaps = check_succession(seen, labels)
    columns = record.baseline.columns
    check_cells(matrix, columns, labels, record.layout, record.settings.missing)
    used = np.flatnonzero(np.isfinite(matrix[:, columns]).any(axis=1))
    table = aligned(covariates, source, labels, used)
    terms, design = record.terms.continued(record.labels, seen[-1][-1:].append(labels), table, used)

    known = list(record.feed.warnings(record.names))
    start = record.seen
    while (done := record.seen - start) < len(matrix):
        batch = slice(done, done + _BATCH)
        learned = np.isfinite(record.detector.usual) | (record.pending is not None)
        watched = columns[np.broadcast_to(learned, len(columns))]
        record = _to_next_event(
            record,
            rows=record.baseline.watched(matrix[batch], design[batch]),
            design=design[batch],
            copies=record.feed.copies(matrix[batch])[:, columns],
            labels=labels[batch],
        )
        taken = slice(done, record.seen - start)
        record = replace(
            record,
            terms=terms,
            feed=record.feed.advanced(matrix[taken], labels[taken], watched, record.names),
        )
    messages = [*leaps, *record.feed.warnings(record.names)]
    warn(message for message in messages if message not in known)
    lasting = record.warnings[: len(record.warnings) - len(known)]
    return replace(record, warnings=(*lasting, *messages))


def _to_next_event(
    record: MonitorRecord, rows: Floats, design: Floats, copies: np.ndarray, labels: pd.Index
) -> MonitorRecord:
    """Take in the rows up to the first that raises an alarm or ends a stage of a restart."""
    settings = record.settings
    present = np.asarray(np.isfinite(rows).any(axis=1))
    since = np.full(len(rows), np.inf)
    if record.pending is not None:
        since = len(record.pending) + np.cumsum(present, dtype=float)
    detector, scores, lengths = record.detector.advanced(rows, design, settings.threshold, copies)
    statistic = np.where(since > _STAGES[0], scores.max(axis=0), np.nan)
    armed = settings.restart or not record.alarms
    due = np.isin(since, _STAGES) & present
    last = int(np.argmax(np.r_[((statistic > settings.threshold) & armed | due)[:-1], True]))
    taken = slice(last + 1)
    if last + 1 < len(rows):
        detector, *_ = record.detector.advanced(
            rows[taken], design[taken], settings.threshold, copies[taken]
        )
    arrived = np.c_[design, rows][taken][present[taken]]
    pending = None if record.pending is None else np.vstack([record.pending, arrived])
    best = int(scores[:, last].argmax())
    length = int(lengths[best, last])
    if (due & (since == _STAGES[0]))[last]:
        assert pending is not None
        # The rows that are about to be learned may hold the next change.
        settled = detector.kind.features(pending[_SETTLING:, design.shape[1] :])
        statistic[last] = settings.threshold * largest_jump(settled, record.baseline.resolution)
        best, length = 0, len(pending)
    record = replace(
        record,
        detector=detector,
        trace=record.trace.extended(rows[taken], record.seen + last + 1, record.alarms),
        history=_appended(record.history, pd.Series(statistic[taken], labels[taken])),
        pending=pending,
    )
    if armed and statistic[last] > settings.threshold:
        return replace(
            record,
            alarms=(*record.alarms, _alarm(record, best, length)),
            pending=arrived[:0] if settings.restart else None,
        )
    return _relearned(record, design.shape[1]) if due[last] else record


def _alarm(record: MonitorRecord, best: int, length: int) -> Alarm:
    """Date and size the change behind the latest row, whose `best` statistic passed."""
    detector, rows, seen = record.detector, record.trace.latest, record.seen
    earliest = len(record.labels)
    if record.alarms:
        earliest = record.alarms[-1].row + _SETTLING
        rows = rows[earliest - seen :]
    if best < len(detector.scales):
        features = detector.kind.features(rows) - detector.origin
        length = rows_since_jump(features, detector.scales[best].form, length)
    length = min(length, seen - earliest)
    shifts, noise = detector.kind.moved(rows, length, detector.origin, record.baseline)
    return Alarm(row=seen, location=seen - length, shifts=shifts, noise=noise)


def _relearned(record: MonitorRecord, n_columns: int) -> MonitorRecord:
    """Learn from the rows since the alarm, without the first eighth, which may be unsettled.

    The latest quarter is only watched, since a change may have begun there.
    """
    assert record.pending is not None
    baseline = record.baseline
    design, rows = np.hsplit(record.pending[_SETTLING:], [n_columns])
    end = max(len(rows) - len(rows) // 4, _FEWEST_LEARNED)
    start = min(len(rows) // 8, end - _FEWEST_LEARNED)
    detector = fit_detector(
        rows[start:end],
        design[start:end],
        baseline.resolution,
        record.settings,
        last=record.detector,
    )
    noise = deviation(rows[start:end] - detector.origin, 1) * baseline.unit
    return replace(
        record,
        baseline=replace(baseline, noise=noise),
        detector=detector.advanced(rows[end:], design[end:], record.settings.threshold)[0],
        pending=None if len(record.pending) == _STAGES[-1] else record.pending,
    )


def _appended(history: tuple[pd.Series, ...], piece: pd.Series) -> tuple[pd.Series, ...]:
    """Join pieces as a binary counter carries, so that an update need not copy all before it."""
    while history and len(history[-1]) < 2 * len(piece):
        piece = pd.concat([history[-1], piece])
        history = history[:-1]
    return (*history, piece)
