"""The format of a saved monitor."""

from dataclasses import replace

import pandas as pd

from .._input.design import Cycle, Terms
from .._save.schema import ARRAY, LABELLED, VALUE, Key, optional, part
from .alarms import Alarm, Trace
from .contrasts import ContrastForm, ContrastScale
from .detector import Detector, MonitorSettings
from .feed import Feed
from .kinds import WatchedMean, WatchedSpread
from .null import Null
from .products import Predictors, Products
from .record import MonitorRecord
from .reference import ReferenceFit
from .whitener import Latest, Whitener
from .windows import WindowSums


def _each(key: Key) -> Key:
    """Describe a tuple that is stored as a JSON array."""
    return Key(
        lambda arrays, values: [key.write(arrays, value) for value in values],
        lambda arrays, data: tuple(key.read(arrays, each) for each in data),
    )


_NAMED_LABELS = Key(
    lambda arrays, labels: {"name": labels.name, "labels": arrays.put_index(labels)},
    lambda arrays, data: arrays.get_index(data["labels"]).rename(data["name"]),
)
_PIECE = part(lambda values, index: pd.Series(values, index), values=ARRAY, index=_NAMED_LABELS)
_PRODUCTS = part(
    Products,
    regressors=part(
        Predictors, omitted=ARRAY, slow=ARRAY, offset=ARRAY, design_mean=optional(ARRAY)
    ),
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
        bonus=ARRAY,
    ),
    limit=VALUE,
    wanders=VALUE,
    latest=part(Latest, residual=ARRAY, length=VALUE),
    windows=part(WindowSums, rows=ARRAY, errors=ARRAY, sums=ARRAY),
)
_KINDS = {
    "mean": part(WatchedMean),
    "spread": part(WatchedSpread, quantiles=ARRAY, usual=ARRAY, earlier=ARRAY),
}
_KIND = Key(
    lambda arrays, kind: {"name": kind.name} | _KINDS[kind.name].write(arrays, kind),
    lambda arrays, data: _KINDS[data["name"]].read(arrays, data),
)
_SCALE = part(
    ContrastScale,
    width=VALUE,
    form=part(ContrastForm, unit=ARRAY, axes=ARRAY),
    centre=VALUE,
    limit=VALUE,
)
MONITOR = part(
    MonitorRecord,
    name=VALUE,
    labels=_NAMED_LABELS,
    layout=LABELLED,
    notes=VALUE,
    allowing=replace(VALUE, attribute="design_words"),
    settings=part(
        MonitorSettings,
        change_in=VALUE,
        horizon=VALUE,
        alpha=VALUE,
        restart=VALUE,
        standardize=VALUE,
        missing=VALUE,
        threshold=VALUE,
    ),
    warnings=VALUE,
    terms=part(
        Terms,
        trend=VALUE,
        cycles=_each(part(Cycle, period=VALUE, phases=ARRAY, harmonics=VALUE, decimals=VALUE)),
        levels=VALUE,
        zone=VALUE,
        by_number=VALUE,
        span=VALUE,
        now=ARRAY,
        offset=ARRAY,
        rotation=ARRAY,
    ),
    baseline=part(ReferenceFit, columns=ARRAY, level=ARRAY, slopes=ARRAY, noise=ARRAY, unit=ARRAY),
    detector=part(
        Detector,
        kind=_KIND,
        origin=ARRAY,
        usual=ARRAY,
        scales=_each(_SCALE),
        earlier=ARRAY,
        products=optional(_PRODUCTS),
    ),
    feed=part(
        Feed,
        sample=ARRAY,
        previous=ARRAY,
        limits=ARRAY,
        fresh=ARRAY,
        runs=ARRAY,
        lapsed=ARRAY,
        unwatched=ARRAY,
        codes=VALUE,
    ),
    trace=part(Trace, sampled=ARRAY, values=ARRAY),
    pending=optional(ARRAY),
    history=_each(_PIECE),
    alarms=_each(part(Alarm, row=VALUE, location=VALUE, shifts=ARRAY, noise=ARRAY)),
)
