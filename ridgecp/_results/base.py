"""What both kinds of result offer."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .._input.prepare import Rows
from .._numerics.diagnostics import Diagnosis
from .._settings import Settings
from .._types import Floats
from .report import Report


def free_name(name: str, taken: Any) -> str:
    """Return the user's `name`, with underscores added while it is one of ours."""
    while name in taken:
        name += "_"
    return name


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """A calibrated analysis of one data set."""

    _rows: Rows
    _settings: Settings
    _diagnosis: Diagnosis
    _null: Floats
    _warnings: tuple[str, ...]

    @property
    def alpha(self) -> float:
        """The level."""
        return self._settings.alpha

    @property
    def calibration(self) -> str:
        """The calibration that was used; never ``"auto"``."""
        return self._settings.calibration

    @property
    def bandwidth(self) -> int | None:
        """The band left out of the statistic, or None if there is none, as in the paper."""
        return self._settings.bandwidth

    @property
    def block_length(self) -> int | None:
        """The number of rows that shared a random sign, or None unless calibrated by blocks."""
        return self._settings.block_length

    @property
    def seed(self) -> int:
        """The integer that repeats this result when given as ``rng``."""
        return self._settings.seed

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about this result."""
        return self._warnings

    @property
    def null_distribution(self) -> xr.DataArray:
        """The simulated maxima, over ``draw``."""
        return xr.DataArray(self._null.copy(), dims="draw", name="null_distribution")

    @property
    def diagnostics(self) -> xr.Dataset:
        """The evidence on dependence and on the noise level, with changes in mean set aside.

        ``serial_dependence`` and ``changing_noise`` are the verdicts. ``autocorrelation`` pools
        all features, and ``noise_level`` is each row's size relative to the average.
        """
        found, rows = self._diagnosis, self._rows
        level = np.full(len(rows.labels), np.nan)
        level[rows.positions] = found.noise_level
        variables: dict[str, Any] = {
            "serial_dependence": found.serial,
            "changing_noise": found.changing_noise,
            "autocorrelation": ("lag", found.autocorrelation.copy()),
        }
        dim = free_name(rows.dim, {*variables, "lag", "noise_level"})
        coords = {"lag": np.arange(len(found.autocorrelation)), dim: rows.labels.rename(dim)}
        return xr.Dataset(variables | {"noise_level": (dim, level)}, coords)

    @abstractmethod
    def to_dataset(self) -> xr.Dataset:
        """Return the main results as one Dataset."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result to a NetCDF file, which `ridgecp.load` restores.

        Parameters
        ----------
        path : str or path
            The file. An earlier one is replaced only once the new one is complete.

        Examples
        --------
        >>> import tempfile
        >>> import ridgecp as rcp
        >>> res = rcp.ridge_test(rcp.simulate.sample(50, 20).x)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     res.save(f"{folder}/test.nc")
        ...     rcp.load(f"{folder}/test.nc").pvalue == res.pvalue
        True
        """
        from .._save.store import save

        save(self, path)

    def _attrs(self, **more: Any) -> dict[str, Any]:
        """Return the settings in the types that NetCDF attributes can hold."""
        s, rows = self._settings, self._rows
        attrs = {"data": rows.name, "dim": rows.dim, "n": rows.n, "p": rows.p} | more
        attrs |= {"alpha": s.alpha, "calibration": s.calibration, "n_resamples": s.n_resamples}
        attrs |= {"bandwidth": s.bandwidth, "block_length": s.block_length}
        attrs |= {"standardize": int(s.standardize), "missing": s.missing, "seed": str(s.seed)}
        attrs |= {"warnings": "\n".join(self.warnings) or None}
        return {name: value for name, value in attrs.items() if value is not None}

    @abstractmethod
    def _report(self) -> Report:
        """Return what the printout and the HTML repr say."""

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()
