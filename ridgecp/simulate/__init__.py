"""Simulated data with known changes, and Monte Carlo studies over a grid of settings."""

from ._covariance import covariance
from ._run import run
from ._sample import Sample, sample
from ._studies import power_study, size_study

__all__ = ["Sample", "covariance", "power_study", "run", "sample", "size_study"]
