"""A change in spread, correlation or distribution, posed as a change in the mean of other rows."""

from dataclasses import replace

import numpy as np

from .._input.residuals import Removal
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._search.search import bounds_of
from .._statistic.spectrum import decompose
from .._targets.ranks import RankFeatures
from .problem import Problem

_GAP_PATTERNS = 10


def removal_of(plain: Problem, kind: RankFeatures) -> Removal:
    """Return what the model of noise finds in the values themselves, if the `kind` ignores it."""
    if not kind.about_mean:
        return Removal(bounds_of((), plain.places.n), np.empty(0, int), serial=False)
    changes = plain.noise.selection.best.changes
    durations = np.array([change.duration for change in changes], dtype=int)
    return Removal(bounds_of(changes, plain.places.n), durations, plain.noise.diagnosis.serial)


@serial_blas()
def on_features(plain: Problem, kind: RankFeatures, noise: Floats) -> Problem:
    """Return the problem whose values are the feature rows of the `noise`."""
    rows = kind.rows(noise)
    if not (np.fmax.reduce(rows) - np.fmin.reduce(rows) > 1e-9).any():
        raise ValueError(
            f"x has no {plain.options.change_in} that could change: once its mean is removed, "
            "every row is like every other. Use change_in='mean'."
        )
    design = plain.design[:, :0]
    if kind.joins_features and plain.gaps.any():
        # A gap shrinks the products, so the pattern of the gaps is allowed for as covariates are.
        patterns = decompose(plain.gaps.astype(float)).vectors
        design = np.ascontiguousarray(patterns[:, : min(_GAP_PATTERNS, len(rows) // _GAP_PATTERNS)])
    options = replace(plain.options, robust=False)
    return replace(plain, values=rows, design=design, options=options)
