"""Each feature's coefficients on the trend and the covariates, in the user's units."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from .._input.prepare import Data
from .._input.regressors import BreakColumns, covariates_of, time_of
from .._machine.types import Ints
from .._options.table import Options
from .._save.records import ChangesRecord
from .._text.wording import label_text
from .kinds.kind import Kind
from .linear import Linear
from .regression import step_errors

_STEP = 4.0  # standard errors, by which a covariate must move to have a step of its own


def predictors_of(data: Data, options: Options) -> BreakColumns | None:
    """Return the powers of time and the covariates whose coefficients do not change, if any."""
    if not options.trend and options.covariates is None:
        return None
    time = time_of(data, Options(period=options.period))  # whose other columns are the cycles
    powers = np.arange(1, 1 if options.change_in == "slope" else options.trend + 1)
    names = tuple(f"trend per {time.names[0]}^{power}".removesuffix("^1") for power in powers)
    values = time.values**powers
    if options.covariates is not None and options.change_in != "coefficients":
        with suppress(ValueError):  # none of them varies
            covariates = covariates_of(data, Options(covariates=options.covariates))
            names += covariates.names
            values = np.c_[values, covariates.values]
    return BreakColumns(values, names, time.others)


def coefficients_of(kind: Kind) -> xr.Dataset:
    """Return the coefficients, by segment if some of them change."""
    record = kind.record
    shared = record.predictors
    if shared is None:
        raise AttributeError(
            "This result holds no coefficients. Run find_changes with trend or covariates; a file "
            "from an earlier ridgecp does not keep them."
        )
    count = len(shared.names)
    places: Ints = np.arange(count)
    leading = [{kind.layout.name("covariate"): [*kind.changing, *shared.names]}]
    if kind.changing:
        segments = len(kind.estimates)
        own = count + np.arange(segments * len(kind.changing)).reshape(segments, -1)
        places = np.c_[own, np.tile(places, (segments, 1))]
        leading.insert(0, kind.layout.segments)
    columns = np.c_[shared.values, kind.fixed, shared.others]
    errors = Linear(kind.values, columns, record).errors(np.eye(columns.shape[1])[places.ravel()])
    lower, upper = errors.interval
    return kind.layout.together(
        {"coefficient": errors.estimate, "stderr": errors.stderr, "lower": lower, "upper": upper},
        lambda values: kind.layout.labelled(
            values.reshape(*places.shape, values.shape[1]), leading, lambda _: {}
        ),
    )


def attenuation_warnings(record: ChangesRecord) -> list[str]:
    """Point out a noisy covariate that steps where a change is reported."""
    shared = record.predictors
    if (
        shared is None
        or len(shared.names) <= record.options.trend
        or record.options.change_in != "mean"
    ):
        return []
    shift, stderr, _ = step_errors(shared.values, replace(record, design=shared.others))[0]
    stepping = (np.abs(shift) > _STEP * stderr) & (record.pvalues <= record.options.alpha)[:, None]
    stepping[:, : record.options.trend] = False
    return [
        f"The covariate {shared.names[column]!r} itself steps at "
        f"{label_text(record.rows.label(record.locations[change]))}. If it measures what "
        "moves x with error, its coefficient is attenuated, and the rest of its effect is reported "
        "as this change. Only a covariate without that error can tell the two apart."
        for change, column in np.argwhere(stepping)[:1]
    ]
