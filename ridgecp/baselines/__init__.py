"""The paper's rival tests: Cov-Norm, L2, L-infinity and a self-normalised U-statistic."""

from ._monte_carlo import BaselineResult, CalibratedTest, calibrate
from ._statistic import statistic

__all__ = ["BaselineResult", "CalibratedTest", "calibrate", "statistic"]
