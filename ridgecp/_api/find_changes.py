"""Locate every change in mean."""

from typing import Any

import numpy as np

from .._calibration.choice import check_band
from .._input.prepare import prepare
from .._noise import judge
from .._options import checks
from .._options.signature import takes_options
from .._options.table import Options
from .._results.records import ChangesRecord
from .._search.locate import Locator
from .._text.warnings import warn
from .decide import decide
from .doubts import doubts, glaring_doubts
from .results import ChangesResult
from .workload import check_search


@takes_options
def find_changes(x: Any, options: Options) -> ChangesResult:
    """Find how many times the mean changes, where, how surely, and in which features.

    A multiscale search of the ridge statistic keeps the changes that exceed one threshold. The
    threshold is calibrated so that data without a change show none with probability 1 - `alpha`.

    Parameters
    ----------
    x : array_like, Series, DataFrame, DataArray or Dataset
        The observations, as for `ridge_test`.
    {options}

    Returns
    -------
    ChangesResult
        The changes with their p-values and intervals, and the segment means.

    Warns
    -----
    AssumptionWarning
        When the data or the settings make the result doubtful.

    Notes
    -----
    The guarantee without a change is exact under ``"permutation"`` for exchangeable rows. Beside
    clear changes, the chance of a further, false one is close to `alpha`; beside changes that are
    themselves near the threshold it is higher. The search is not part of Li & Xu's paper.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(200, 150, locations=[40, 110, 170], strength=0.2).x
    >>> rcp.find_changes(x).locations
    [40, 110, 170]
    """
    data = prepare(x, options, locating=True)
    n, p = data.values.shape
    checks.integer(f"With {n} rows, min_size", options.min_size, 1, n // 2)
    if options.n_changes is not None:
        name = f"With {n} rows and min_size={options.min_size}, n_changes"
        checks.integer(name, options.n_changes, 0, n // options.min_size - 1)
    check_band(options, n)
    check_search(n, p, options)

    diagnosis, _, contest = data.noise
    calibration = decide(options, data)
    rng = np.random.default_rng(options.rng)
    if contest and calibration.by_likelihood:
        null = judge.null_draws(contest, options.n_resamples, rng)
        found = judge.changes(
            contest,
            calibration.least_pvalue,
            options.min_size,
            options.alpha,
            null,
            options.n_changes,
        )
    else:
        found = Locator(
            spectrum=data.spectrum,
            options=options,
            calibration=calibration,
            known=diagnosis.bounds,
            changing_noise=diagnosis.changing_noise,
            features=None if options.shift == "dense" else data.features,
            impartial=data.to_locate_by(options.shift != "dense"),
            rng=rng,
        ).run()
    messages = doubts(data, options, calibration)
    if options.n_changes is None:
        messages += glaring_doubts(data, options, calibration, found.bounds)
    record = ChangesRecord(
        rows=data.rows,
        options=data.as_kept(options),
        calibration=calibration,
        diagnosis=diagnosis,
        null=found.null,
        warnings=tuple(messages),
        source=data.source,
        design=data.design.columns,
        bounds=found.bounds,
        statistics=found.statistics,
        pvalues=found.pvalues,
        best_ridge=found.ridge,
        by_sparse=found.by_sparse,
        entry_levels=found.entry_levels,
    )
    warn(record.warnings)
    return ChangesResult(record)
