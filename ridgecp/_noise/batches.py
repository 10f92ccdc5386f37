"""Tell batches, whose rows share a level, from noise that forgets its past at a steady rate."""

import math

import numpy as np

from .._machine.types import Floats
from .constants import BATCHES
from .groups import squares

_LAG = 5  # rows: beyond a short memory


def in_batches(residuals: Floats) -> bool:
    """Tell whether some neighbouring rows are far more alike than others.

    Let eₜ = xₜ - ρxₜ₋₁, and z = Σ eₜⱼ yⱼ / √(Σ eₜⱼ² yⱼ²) over the features j of another row y.
    Under a steady memory z scatters no more for y = xₜ₋₁ than for a distant row. Between batches
    it drops. The scatter is taken from differences over a few rows, less the largest, so that a
    memory that changes slowly, or once, does not count.
    """
    rows = residuals / (np.abs(residuals).max() or 1.0)
    earlier, n = rows[:-1], len(rows)
    shocks = rows[1:] - np.vdot(rows[1:], earlier) / (np.vdot(earlier, earlier) or 1.0) * earlier

    def scatter(lag: int) -> float:
        products = shocks * np.roll(earlier, lag, axis=0)
        z = products.sum(axis=1) / np.sqrt(squares(products) + 1e-300)
        return float(np.sort((z[_LAG:] - z[:-_LAG]) ** 2)[:-_LAG].sum())

    distant = np.mean([scatter(k * n // 4) for k in (1, 2, 3)])
    return bool(scatter(0) > distant * (1 + BATCHES * math.sqrt(4 / n)))
