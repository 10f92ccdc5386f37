"""The ridge statistic around one change, as a likelihood for its row.

Near a change the gain follows a two-sided random walk, whose steps are the rows' projections on the
shift. If those have the drift μ and the variance σ², then 4μ / σ² times the gain is a deviance.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._calibration.residuals import shortest_for
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, band_times, demean
from .._statistic.projection import EXPLAINED
from .gains import Gains, SparseGains, design_gains
from .intervals import posterior
from .places import RAMP_PENALTY, durations_up_to


class Walk(NamedTuple):
    """The gain around one change, from the bound before it to the next."""

    gain: Floats
    drift: float
    variance: float  # of a step, in the long run

    def sharpness(self) -> float:
        """Return the deviance that a move by one row loses: 4μ² / σ², short of infinity."""
        return 4 * self.drift**2 / (self.variance + 1e-6 * self.drift**2 + 1e-300)

    def mass(self, longest: int) -> Floats:
        """Return each row's posterior mass, over steps and ramps of up to `longest` rows.

        A ramp of w rows gains the mean of its w steps' deviances, and sharpness · (w - 1/w) / 6.
        """
        finite = np.isfinite(self.gain)
        gain = np.where(finite, self.gain, self.gain.min(where=finite, initial=0))
        steps = (gain - gain.max()) * self.sharpness() / (self.drift + 1e-300)
        ramps = (
            ndimage.uniform_filter1d(steps, w) + self.sharpness() * (w - 1 / w) / 6 - RAMP_PENALTY
            for w in durations_up_to(longest)[1:]
        )
        return posterior(chain([steps], ramps))


def location_mass(gains: Gains, bounds: Ints, j: int, sparse: bool) -> Floats:
    """Return the posterior of change j's row, at the λ that pins it down best.

    A `sparse` change may also be placed by the features that moved. For a dense one those features
    are a chance pick, which would confirm the first guess.
    """
    whole = gains.form
    pairs = zip(whole.weights, whole.band, strict=True)
    forms = [Form(whole.scores, weights[None], band[None]) for weights, band in pairs]
    if sparse and isinstance(gains, SparseGains):
        forms.append(gains.excess.moved(bounds, j))
    walks = [_walk(Gains(form, gains.design), bounds, j) for form in forms]
    longest = np.diff(bounds[j - 1 : j + 2]).min() // 2
    if gains.design is not None and gains.design.size:
        longest = 1  # a design slows the fall of the gain, which would pass for a ramp
    return max(walks, key=Walk.sharpness).mass(longest)


def _walk(gains: Gains, bounds: Ints, j: int) -> Walk:
    """Project the rows on the shift, without each row's own part in it, and net of the design."""
    a, b, c = bounds[j - 1 : j + 2]
    form, basis = gains.beside(np.delete(bounds, j), slice(a, c))
    n = c - a
    after = np.arange(a, c) >= b
    contrast = np.where(after, 1 / (c - b), -1 / (b - a))
    scores = form.scores - form.scores.mean(axis=0)
    z = scores @ (form.weights[0] * (contrast @ scores))
    z -= band_times(form.band[0], contrast[:, None])[:, 0]
    # The projection shrinks the shift, and bends the step into the design's shape.
    mimic = basis @ (after @ basis)
    share = max(1 - contrast @ mimic, EXPLAINED)
    z = (z + mimic * (contrast @ z) / share) / share
    block = shortest_for(form.bandwidth)
    sums = np.convolve(demean(z[:, None], np.array([0, b - a, n]))[:, 0], np.ones(block))
    gain = design_gains(form, basis, np.array([0, n]))[0, :-1]
    return Walk(gain, max(contrast @ z, 0.0), 4 * float(sums @ sums) / (block * n))
