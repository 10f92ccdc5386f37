"""The two statistics as one: products for weak shifts, and local contrasts for large ones."""

from dataclasses import dataclass, replace

import numpy as np

from .._machine.types import Floats, Ints
from .contrasts import FEWEST_VALUES, ContrastScale, Observed, fit_scales
from .kinds import KINDS, WatchedKind
from .products import FEWEST_ROWS, Products, can_be_learned, fit_products

_SUITED = 0.8  # of their limit, under which contrasts must stay


@dataclass(frozen=True, kw_only=True)
class MonitorSettings:
    """The arguments of `monitor` that later rows need, and the threshold that follows."""

    change_in: str
    horizon: int
    alpha: float
    restart: bool
    standardize: bool
    missing: str
    threshold: float  # which `horizon` normal scores pass with a chance of at most `alpha`


@dataclass(frozen=True, kw_only=True, eq=False)
class Detector:
    """What was learned of the watched rows, and the state after the latest of them."""

    kind: WatchedKind  # which turns the watched rows into those whose mean may change
    origin: Floats  # the level of those that was learned last
    usual: Floats  # each feature's step from value to value; infinite if it is not watched
    scales: tuple[ContrastScale, ...]
    earlier: Floats  # each feature's latest values
    products: Products | None

    def advanced(
        self, rows: Floats, design: Floats, threshold: float, copies: np.ndarray | bool = False
    ) -> tuple["Detector", Floats, Ints]:
        """Take in more rows. Return the state, and the scores with the lengths of their windows.

        Those are over (statistic, row): the scales in order, and then the products. Each is
        rescaled, so that its limit is the `threshold`.

        The contrasts pass over `copies` of the cell before, which a running median would keep.
        """
        kind, rows = self.kind.advanced(rows)
        rows = rows - self.origin
        observed = Observed.of(self.earlier, np.where(copies, np.nan, rows))
        loudness = observed.loudness(self.usual)
        scores = [threshold * scale.evidence(observed, loudness) for scale in self.scales]
        lengths = [np.full(len(rows), scale.width) for scale in self.scales]
        products = self.products
        if products is not None:
            products, normal, windows = products.advanced(rows, design, observed.levels())
            scores.append(normal * (threshold / products.limit))
            lengths.append(windows)
        return (
            replace(self, kind=kind, earlier=observed.kept, products=products),
            np.array(scores),
            np.array(lengths),
        )


def fit_detector(
    rows: Floats,
    design: Floats,
    resolution: Floats,
    settings: MonitorSettings,
    last: Detector | None,
) -> Detector:
    """Learn from rows without a change. Differences below the `resolution` are rounding.

    Each statistic gets half of alpha. After a restart, the `last` detector lends the usual step of
    a feature that is still; and its contrasts, if they rest on more rows and suit these.
    """
    alpha = settings.alpha / 2
    n, n_columns = design.shape
    inflation = np.sqrt((n + n_columns - 1) / (n - n_columns + 1)) if last is None else 1.0
    kind, rows = KINDS[settings.change_in].learned(rows, resolution, inflation)
    origin = np.ma.median(np.ma.masked_invalid(rows), axis=0).filled(0)
    rows = rows - origin
    observed = Observed.of(rows[:0], rows)
    usual, moving = observed.moves(resolution, resolution if last is None else last.usual)
    usual[observed.counts < FEWEST_VALUES] = np.inf
    scales = fit_scales(observed, usual, moving, inflation, settings.horizon, alpha)
    if last is not None and len(last.scales) > len(scales) and _suits(last, observed):
        usual = last.usual
        scales = last.scales
    usable = can_be_learned(rows, resolution)
    products = None
    if n >= FEWEST_ROWS and usable.any():
        products = fit_products(
            rows,
            design,
            observed.levels(),
            usable,
            restarted=last is not None,
            standardize=settings.standardize,
            horizon=settings.horizon,
            alpha=alpha,
        )
    return Detector(
        kind=kind,
        origin=origin,
        usual=usual,
        scales=scales,
        earlier=observed.kept,
        products=products,
    )


def _suits(detector: Detector, observed: Observed) -> bool:
    loudness = observed.loudness(detector.usual)
    return all(scale.evidence(observed, loudness).max() < _SUITED for scale in detector.scales)
