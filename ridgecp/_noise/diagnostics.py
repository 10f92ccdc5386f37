"""Say what the rows are like between changes, and so which calibration they need."""

import math
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from scipy import fft

from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._search.places import Places
from .._search.search import Changes, abrupt, bounds_of, refined
from .._statistic.cosines import squares
from .._statistic.projection import residual, within
from .._statistic.spectrum import Spectrum
from .._targets.target import Target
from .constants import CLEAR, HARMLESS
from .curves import autocovariance, needed
from .diagnosis import Diagnosis
from .likelihood import Fit
from .model import Model
from .selection import Selection, select

_MAX_BANDWIDTH = 100  # keeps the work linear in n
_MOST_HARMLESS = 0.05


@dataclass(frozen=True)
class Noise:
    """What an analysis needs of the model of noise."""

    diagnosis: Diagnosis
    selection: Selection
    clear: Changes  # those beyond doubt, which are gradual only if that is beyond doubt too


@serial_blas()
def diagnose(
    spectrum: Spectrum, target: Target, places: Places, features: Floats, sparse: bool, reach: float
) -> Noise:
    """Select a model and read it. Both depend on the data alone."""
    selection = select(spectrum, target, places, features, sparse, reach)
    clear = _clear_changes(selection.best)
    selection.best.recent.clear()
    bounds = bounds_of(clear, spectrum.n)
    steps, design = target.beside(clear, spectrum.basis)
    between = bounds_of(steps, spectrum.n)
    residuals = residual(spectrum.vectors, between, within(design, between))
    residuals *= np.sqrt(spectrum.relative)
    covariance = autocovariance(residuals)[: spectrum.n // 3 + 1]
    sizes = squares(residuals)
    diagnosis = Diagnosis(
        **_memory(selection.best, len(clear)),
        bounds=bounds,
        autocorrelation=covariance / (covariance[0] + 1e-300),
        noise_level=np.sqrt(sizes / (sizes.mean() + 1e-300)),
    )
    return Noise(diagnosis, selection, clear)


def _clear_changes(best: Model) -> Changes:
    """Return the strong changes. Ramps must beat steps by a change's penalty, or become steps."""
    if any(change.duration > 1 for change in best.changes):
        stepped = replace(best, places=replace(best.places, longest=1))
        stepped = refined(stepped.with_changes(abrupt(location for location, _ in best.changes)))
        best = stepped if stepped.criterion < best.criterion + best.penalty(1) else best
    return tuple(compress(best.changes, best.strengths > CLEAR * best.penalty(1)))


def _memory(best: Model, n_clear: int) -> dict[str, Any]:
    """Return the fields of a diagnosis that follow from the fitted noise."""
    n = best.places.n
    trend, period = needed(best)
    widest = min(max(n // 8 - 1, 1), _MAX_BANDWIDTH)
    room = max(min(widest, (n // (n_clear + 1) - 1) // 2), 1)
    missed = np.array([_missed(fit, best.dispersion) for fit in best.fits])
    reach = len(np.trim_zeros(np.abs(missed).max(axis=0) > 1, "b"))
    wandering = bool((missed[:, : widest + 1].min(axis=1) > 1).any())
    safe = np.flatnonzero(missed[:, : min(reach, room) + 1].max(axis=0) <= 1)
    shares = np.array([fit.group.r for fit in best.fits])
    shares /= shares.sum() * np.array([fit.memory.spectrum.mean() for fit in best.fits])
    return {
        "serial": reach > 0,
        "changing_noise": any(fit.weighted.drifts for fit in best.fits),
        "wandering": wandering,
        "beyond_blocks": not safe.size,
        "reach": reach,
        "bandwidth": int(safe[-1]) if safe.size else room,
        "trend": trend,
        "period": period,
        "periodogram": shares @ [fit.posterior.expected for fit in best.fits],
        "fitted_spectrum": shares @ [fit.memory.spectrum for fit in best.fits],
    }


def _missed(fit: Fit, dispersion: float) -> Floats:
    """Return the share of the long-run variance beyond each lag, over what is harmless."""
    f = fit.memory.spectrum
    covariance = fft.irfft(np.r_[f[0], f, f[-1]])[: len(f)]
    harmless = min(HARMLESS / math.sqrt(fit.group.r / dispersion), _MOST_HARMLESS)
    return np.asarray(1 - (2 * np.cumsum(covariance) - covariance[0]) / f[0]) / harmless
