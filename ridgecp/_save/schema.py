"""The current format of saved results: every key, and how its value is stored.

The keys are promised; the records' fields are not. To rename a field, name it as the `attribute`
of its key. To add, drop or redefine a key, add a step to `migrations`.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._calibration.null import ClosedForm, Null, Resampled
from .._calibration.settings import Settings
from .._core.method import LikelihoodRecord, SparseRecord
from .._input.prepare import Rows
from .._input.regressors import BreakColumns
from .._input.residuals import Removal
from .._noise.diagnosis import Diagnosis
from .._options.table import SEARCH, TEST, Options, options_of
from .._statistic.maxima import ScanTable
from .._statistic.segments import Scan
from .codec import Arrays, decode, encode
from .records import Alternative, ChangesRecord, Drift, RidgeTestRecord, SavedAlternatives


@dataclass(frozen=True)
class Key:
    """How a value becomes JSON beside the file's arrays, and comes back."""

    write: Callable[[Arrays, Any], Any]
    read: Callable[[Arrays, Any], Any]
    attribute: str | None = None  # the field that holds the value, if not named as the key is


def part(build: Callable[..., Any], **keys: Key) -> Key:
    """Describe an object that is stored as a JSON object with these `keys`."""

    def write(arrays: Arrays, value: Any) -> dict[str, Any]:
        return {k: key.write(arrays, getattr(value, key.attribute or k)) for k, key in keys.items()}

    def read(arrays: Arrays, document: dict[str, Any]) -> Any:
        return build(
            **{key.attribute or k: key.read(arrays, document[k]) for k, key in keys.items()}
        )

    return Key(write, read)


def optional(key: Key) -> Key:
    """Describe a value that may be None."""
    return Key(
        lambda arrays, value: None if value is None else key.write(arrays, value),
        lambda arrays, data: None if data is None else key.read(arrays, data),
    )


def option_values(names: Collection[str], key: Key) -> Key:
    """Store options by their public names. One that is newer than the file has its default."""
    return Key(
        lambda arrays, options: {name: key.write(arrays, getattr(options, name)) for name in names},
        lambda arrays, data: Options(**{name: key.read(arrays, data[name]) for name in data}),
    )


def _rows(**fields: Any) -> Rows:
    return Rows(**fields | {"labels": fields["labels"].rename(fields["dim"])})


def _changes(durations: Any, design: Any, **fields: Any) -> ChangesRecord:
    """Build a search's record. Where no durations are stored, every change is abrupt."""
    abrupt = np.ones(len(fields["bounds"]) - 2, dtype=int)
    return ChangesRecord(
        durations=abrupt if durations is None else durations,
        design=design.reshape(len(fields["rows"].labels), -1),  # version 1 has an empty vector
        **fields,
    )


VALUE = Key(lambda _, value: encode(value), lambda _, data: decode(data))
ARRAY = Key(Arrays.put, Arrays.get)
LABELS = Key(Arrays.put_index, Arrays.get_index)
LABELLED = Key(Arrays.put_source, Arrays.get_source)

_ALTERNATIVE = part(Alternative, pvalue=VALUE, splits=VALUE, refusal=VALUE)
_CLOSED_FORM = part(ClosedForm, terms=VALUE, trials=VALUE, scale=VALUE, uniform=ARRAY)


def _write_null(arrays: Arrays, null: Null) -> Any:
    """Store a closed form by its parameters, and any other null as the array of its draws."""
    if isinstance(null, ClosedForm):
        return _CLOSED_FORM.write(arrays, null)
    return arrays.put(null.draws)


def _read_null(arrays: Arrays, data: Any) -> Null:
    return _CLOSED_FORM.read(arrays, data) if "trials" in data else Resampled(arrays.get(data))


_COLUMNS = optional(part(BreakColumns, values=ARRAY, names=VALUE, others=ARRAY))
_SHARED = {
    "rows": part(
        _rows,
        name=VALUE,
        dim=VALUE,
        labels=LABELS,
        positions=ARRAY,
        p=VALUE,
        notes=VALUE,
        origin=VALUE,
        design=VALUE,
    ),
    "calibration": part(
        Settings,
        method=VALUE,
        origin=VALUE,
        assumes=VALUE,
        bandwidth=VALUE,
        block_length=VALUE,
    ),
    "diagnosis": part(
        Diagnosis,
        serial=VALUE,
        changing_noise=VALUE,
        bandwidth=VALUE,
        wandering=VALUE,
        beyond_blocks=VALUE,
        reach=VALUE,
        periodogram=ARRAY,
        fitted_spectrum=ARRAY,
        trend=VALUE,
        period=VALUE,
        bounds=ARRAY,
        autocorrelation=ARRAY,
        noise_level=ARRAY,
    ),
    "null": Key(_write_null, _read_null),
    "removal": optional(part(Removal, bounds=ARRAY, durations=ARRAY, serial=VALUE)),
    "drift": optional(
        part(Drift, feature=VALUE, units=VALUE, seen=ARRAY, smooth=ARRAY, travel=VALUE)
    ),
    "warnings": VALUE,
    "remarks": VALUE,
    "alternatives": Key(
        lambda arrays, others: {
            name: _ALTERNATIVE.write(arrays, each) for name, each in others.answers.items()
        },
        lambda arrays, data: SavedAlternatives(
            {name: _ALTERNATIVE.read(arrays, each) for name, each in data.items()}
        ),
    ),
}
SCHEMAS = {
    TEST: part(
        RidgeTestRecord,
        **_SHARED,
        options=option_values(options_of(TEST), VALUE),
        cube=replace(
            part(
                ScanTable,
                scan=part(Scan, kind=VALUE, n=VALUE, h=VALUE),
                ridge=ARRAY,
                q=ARRAY,
                shares=optional(ARRAY),
                explained=optional(ARRAY),
            ),
            attribute="table",
        ),
        eigenvalues=ARRAY,
        width=VALUE,
        n_leading=VALUE,
        sparse=optional(part(SparseRecord, profile=ARRAY, split=VALUE)),
        likelihood=optional(part(LikelihoodRecord, ratio=VALUE, sparse=VALUE, profile=ARRAY)),
        splits=ARRAY,
    ),
    SEARCH: part(
        _changes,
        **_SHARED,
        options=option_values(options_of(SEARCH), VALUE),
        source=LABELLED,
        design=ARRAY,
        regressors=_COLUMNS,
        bounds=ARRAY,
        durations=optional(ARRAY),
        pvalue=VALUE,
        statistics=ARRAY,
        pvalues=ARRAY,
        ridge=replace(ARRAY, attribute="best_ridge"),
        entry_levels=ARRAY,
        by_sparse=ARRAY,
        kept_from=optional(_ALTERNATIVE),
        candidate=VALUE,
        predictors=_COLUMNS,
    ),
}
