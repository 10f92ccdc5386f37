"""What the results of `ridge_test` and `find_changes` both offer."""

import os
from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from .._options.table import options_of
from .._save import store
from .._save.names import free_name
from .._save.records import Alternative, Analysed, Record
from .._save.schema import SCHEMAS
from .drift import drift_lines
from .report import Report
from .sensitivity import comparison_lines, table_of

Anything = TypeVar("Anything")
WithOptions = TypeVar("WithOptions", bound=Analysed)
Kept = TypeVar("Kept", bound=Record)


def netcdf_attrs(attrs: dict[str, Any]) -> dict[str, Any]:
    """Return `attrs` in the types that NetCDF can hold, without those that are None."""
    return {name: _attribute(value) for name, value in attrs.items() if value is not None}


def _attribute(value: Any) -> Any:
    if isinstance(value, tuple):
        return value[0] if len(value) == 1 else ", ".join(map(str, value))
    return int(value) if isinstance(value, bool) else value


class Printed(ABC, Generic[Anything]):
    """A record that prints as a report."""

    def __init__(self, record: Anything) -> None:
        self._record = record

    @abstractmethod
    def _report(self) -> Report:
        """Return what the printout and the HTML repr say."""

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


class Reported(Printed[WithOptions]):
    """A printed record with its options and warnings."""

    @property
    def change_in(self) -> str:
        """The kind of change."""
        return self._record.options.change_in

    @property
    def alpha(self) -> float:
        """The level."""
        return self._record.options.alpha

    @property
    def seed(self) -> int:
        """The integer that repeats this result when given as ``rng``."""
        return self._record.options.rng

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons not to trust this result, in order of consequence."""
        return self._record.warnings

    def _options(self, function: str) -> dict[str, Any]:
        """Return the options of that `function` which a result reports."""
        return {
            name: getattr(self._record.options, name)
            for name, entry in options_of(function).items()
            if entry.reported
        }

    def _attrs(self, settings: dict[str, Any]) -> dict[str, Any]:
        """Return the `settings`, seed and warnings in the types that NetCDF attributes can hold."""
        return netcdf_attrs(
            settings | {"seed": str(self.seed), "warnings": "\n".join(self.warnings) or None}
        )


class Result(Reported[Kept]):
    """What can be asked of a calibrated analysis of one data set."""

    @property
    def critical_value(self) -> float:
        """The one value that a statistic must exceed at level `alpha`; infinite if none can."""
        return self._record.null.critical_value(self.alpha)

    @property
    def calibration(self) -> str:
        """The calibration that was used; never ``"auto"``."""
        return self._record.calibration.method

    @property
    def bandwidth(self) -> int | None:
        """The band left out of the statistic, or None if there is none, as in the paper."""
        return self._record.calibration.bandwidth

    @property
    def block_length(self) -> int | None:
        """The number of rows that shared a random sign, or None unless calibrated by blocks."""
        return self._record.calibration.block_length

    @property
    def sensitivity(self) -> pd.DataFrame:
        """The answer if rows are independent, if their memory is short, and if the noise wanders.

        The rows are ``"permutation"``, ``"block"`` and ``"likelihood"``, and each is what the call
        with that calibration gives. The columns are what it ``assumes``, the ``pvalue`` of any
        change, whether it was ``chosen``, and for a search its ``locations``. A row that cannot be
        had is NaN, and ``assumes`` says why. The other rows are worked out on first use, and
        beyond 10,000 rows with only 5 / `alpha` draws, and without blocks if the noise wanders.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> walks = rcp.simulate.sample(100, 20).x.cumsum(axis=0)
        >>> table = rcp.ridge_test(walks).sensitivity
        >>> table.index[table["pvalue"] <= 0.05].tolist(), table["chosen"].idxmax()
        (['permutation'], 'likelihood')
        """
        return table_of(self._record, self._answer)

    @property
    def null_distribution(self) -> xr.DataArray:
        """The simulated maxima, over ``draw``. The likelihood ratio's only illustrate its law."""
        return xr.DataArray(self._record.null.draws.copy(), dims="draw", name="null_distribution")

    @property
    def diagnostics(self) -> xr.Dataset:
        """The evidence on dependence and on the noise level, with changes in mean set aside.

        ``serial_dependence`` and ``changing_noise`` are the verdicts, and ``noise`` puts the first
        in words. ``spectrum`` is the power between the changes at each ``frequency``, in cycles a
        row, and ``fitted_spectrum`` that of the noise fitted to it. Like ``autocorrelation``, they
        pool all features. ``noise_level`` is each row's size relative to the average. For a
        change in spread, correlation or distribution, all of this is about the rank features.
        """
        found, rows = self._record.diagnosis, self._record.rows
        level = np.full(len(rows.labels), np.nan)
        level[rows.positions] = found.noise_level
        variables: dict[str, Any] = {
            "serial_dependence": found.serial,
            "changing_noise": found.changing_noise,
            "autocorrelation": ("lag", found.autocorrelation.copy()),
            "noise": found.memory,
            "spectrum": ("frequency", found.periodogram.copy()),
            "fitted_spectrum": ("frequency", found.fitted_spectrum.copy()),
        }
        dim = free_name(rows.dim, {*variables, "lag", "frequency", "noise_level"})
        size = len(found.periodogram)
        return xr.Dataset(
            variables | {"noise_level": (dim, level)},
            coords={
                "lag": np.arange(len(found.autocorrelation)),
                dim: rows.labels.rename(dim),
                "frequency": np.arange(1, size + 1) / (2 * size + 2),
            },
        )

    @property
    @abstractmethod
    def _remarks(self) -> tuple[str, ...]:
        """The notes on the answer, and on other kinds of change."""

    @property
    @abstractmethod
    def _answer(self) -> Alternative:
        """The answer of the calibration that was chosen."""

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
        store.save(self._record, SCHEMAS[self._record.function], self.to_dataset(), path)

    def _document(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        return {
            "sensitivity": self.sensitivity.to_dict("index"),
            "remarks": (
                *drift_lines(self._record),
                *comparison_lines(self._record, self._answer),
                *self._remarks,
            ),
            # The attributes set the order of the keys, and the settings restore their types.
            **self._attrs(self._settings()),
            **self._settings(),
            "seed": self.seed,
            "labels_from": self._record.rows.origin or None,
            "notes": self._record.rows.notes,
            "warnings": self.warnings,
        }

    def _settings(self, **more: Any) -> dict[str, Any]:
        """Describe the data, and give the options as they were used."""
        rows = self._record.rows
        return (
            {"data": rows.name, "dim": rows.dim, "n": rows.n, "p": rows.p, **more}
            | self._options(self._record.function)
            | {name: getattr(self, name) for name in ("calibration", "bandwidth", "block_length")}
        )
