"""The format of a saved monitor."""

from dataclasses import replace
from typing import Any

import pandas as pd

from .._save.codec import Arrays
from .._save.schema import ARRAY, LABELLED, VALUE, Key, optional, part
from .design import Design
from .null import Null
from .record import Alarm, MonitorRecord
from .reference import Baseline
from .whitener import Latest, Whitener
from .windows import Windows

_NAMED_LABELS = Key(
    lambda arrays, labels: {"name": labels.name, "labels": arrays.put_index(labels)},
    lambda arrays, data: arrays.get_index(data["labels"]).rename(data["name"]),
)
_PIECE = part(lambda values, index: pd.Series(values, index), values=ARRAY, index=_NAMED_LABELS)


def _put_history(arrays: Arrays, history: tuple[pd.Series, ...]) -> list[Any]:
    return [_PIECE.write(arrays, piece) for piece in history]


def _get_history(arrays: Arrays, data: list[Any]) -> tuple[pd.Series, ...]:
    return tuple(_PIECE.read(arrays, piece) for piece in data)


MONITOR = part(
    MonitorRecord,
    name=VALUE,
    labels=_NAMED_LABELS,
    layout=LABELLED,
    notes=VALUE,
    allowing=replace(VALUE, attribute="design_words"),
    horizon=VALUE,
    alpha=VALUE,
    missing=VALUE,
    threshold=VALUE,
    baseline=part(Baseline, columns=ARRAY, level=ARRAY, slopes=ARRAY, noise=ARRAY, unit=ARRAY),
    whitener=part(
        Whitener,
        slopes=ARRAY,
        leverage=ARRAY,
        memory=ARRAY,
        centre=ARRAY,
        scale=ARRAY,
        axes=ARRAY,
        kept=ARRAY,
        observed=VALUE,
    ),
    null=part(
        Null,
        n=VALUE,
        bound=VALUE,
        size=VALUE,
        weight=VALUE,
        band=VALUE,
        long_run=VALUE,
        windows=ARRAY,
        variance=ARRAY,
        freedom=ARRAY,
    ),
    warnings=VALUE,
    design=part(
        Design,
        trend=VALUE,
        periods=VALUE,
        harmonics=VALUE,
        levels=VALUE,
        zone=VALUE,
        span=VALUE,
        now=ARRAY,
        offset=ARRAY,
        rotation=ARRAY,
    ),
    latest=part(Latest, residual=ARRAY, length=VALUE),
    windows=part(Windows, rows=ARRAY, errors=ARRAY, sums=ARRAY),
    residuals=ARRAY,
    weights=ARRAY,
    history=Key(_put_history, _get_history),
    alarm=optional(part(Alarm, row=VALUE, location=VALUE, shifts=ARRAY)),
)
