"""The result of `ridge_test`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._core.method import SparseRecord
from .._machine.types import Floats
from .._options import checks
from .._options.choices import TestPlot
from .._save.records import Alternative, RidgeTestRecord
from .._sparse.excess import KINDS
from .._statistic import spectrum
from .._text.wording import count, label_text, percent, pvalue_text
from .base import Result
from .cube import Cube, along_rows
from .drift import drift_lines
from .pointers import to_slope, to_spread
from .report import Report, calibration_lines, data_lines
from .sensitivity import comparison_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VERDICT = ("statistic", "pvalue", "critical_value", "reject", "location")


class RidgeTestResult(Result[RidgeTestRecord]):
    """The result of `ridge_test`. Print it for a summary in the manner of R.

    Attributes
    ----------
    statistic, pvalue, critical_value, reject
        The verdict at level `alpha`.
    location, label
        The strongest change: the number of rows before it, and the first row after it.
    D, triples, profile, argmax
        The statistic for every comparison: whole, listed, at its largest for each split, and
        where it is largest of all.
    evidence, sparse_profile
        Which statistic won, and the sparse one, if ``shift`` asked for it.
    sensitivity
        The answer under each assumption about the noise.
    calibration, bandwidth, block_length, null_distribution
        How the p-value was found.
    warnings, diagnostics
        The warnings, and what the noise is like.
    eigenvalues, Theta_hat, Gamma_hat, ridge_kernel
        The spectrum of the covariance, and the paper's quantities that follow from it.
    change_in, alpha, scan, seed
        The settings.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> res = rcp.ridge_test(rcp.datasets.oligodendroglioma())
    >>> res.location, res.label
    (468, 'LINC00623')
    >>> float(res.D.sel(res.argmax)) == res.statistic
    True
    """

    @property
    def _cube(self) -> Cube:
        return Cube(self._record.rows, self._record.table, self.bandwidth)

    @property
    def statistic(self) -> float:
        """The maximum of `D` or, if the `evidence` is sparse, of `sparse_profile`.

        Under ``calibration="likelihood"`` it is twice the log of the likelihood ratio instead.
        """
        if self._record.likelihood:
            return self._record.likelihood.ratio
        sparse = self._winning_sparse
        return float(np.nanmax(sparse.profile)) if sparse else self._record.table.maximum

    @property
    def _winning_sparse(self) -> SparseRecord | None:
        """The sparse statistic, if it was used and the dense one does not take its place."""
        record = self._record
        if record.sparse and record.options.shift == "any":
            beaten = np.nanmax(record.sparse.profile) <= record.table.maximum
            return None if beaten else record.sparse
        return record.sparse

    @property
    def evidence(self) -> str:
        """Which statistic is the test's: ``"dense"`` or ``"sparse"``."""
        likelihood = self._record.likelihood
        return "sparse" if self._winning_sparse or (likelihood and likelihood.sparse) else "dense"

    @property
    def sparse_profile(self) -> xr.DataArray | None:
        """The sparse statistic at each scanned row, on the scale of `D`; None if it was not used.

        It sums the amounts by which the whitened features' squared CUSUMs exceed a threshold,
        which is high for the ``kind`` ``"largest"`` and lower for ``"several"``.
        """
        if self._record.sparse is None:
            return None
        values = self._record.sparse.profile[:, :-1]
        return along_rows(values, self._record.rows, "sparse_profile", {"kind": list(KINDS)})

    @property
    def pvalue(self) -> float:
        """(1 + draws at least as large as the statistic) / (1 + draws).

        The likelihood ratio's comes from an approximate formula instead, and depends on no seed.
        Below 0.001 it serves only to rank.
        """
        return self._record.null.pvalue(self.statistic)

    @property
    def _answer(self) -> Alternative:
        return Alternative(self.pvalue)

    @property
    def reject(self) -> bool:
        """Whether the p-value is at most `alpha`."""
        return self.pvalue <= self.alpha

    @property
    def location(self) -> int:
        """The number of rows of the input before the strongest change.

        It is the best of all rows within the winning (t1, t3), and so need not be the winning t2.
        """
        record, sparse = self._record, self._winning_sparse
        split = sparse.split if sparse else record.splits[record.table.best()[0]]
        return int(record.rows.positions[split])

    @property
    def label(self) -> Any:
        """The label of the first row after the strongest change."""
        return self._record.rows.label(self.location)

    @property
    def scan(self) -> str:
        """The scanning set."""
        return self._record.table.scan.kind

    @property
    def D(self) -> xr.DataArray:
        """The standardized statistic over ``("ridge", "t1", "t2", "t3")``, computed on selection.

        The fractions t1 < t2 < t3 of the retained rows bound two adjacent segments. The labels
        ``start`` and ``split`` mark their first rows and ``end`` the last row included;
        ``start_position`` and so on give those rows' positions in the input. Outside the scanning
        set D is NaN. A selection of more than 2 GiB is refused.
        """
        return self._cube.dense()

    @property
    def triples(self) -> xr.DataArray:
        """The values of `D` without its NaNs, over ``("ridge", "triple")``."""
        return self._cube.triples()

    @property
    def profile(self) -> xr.DataArray:
        """The maximum of `D` over t1 and t3, for each lambda and each row of the input."""
        return self._cube.profile()

    @property
    def argmax(self) -> dict[str, float]:
        """The coordinates of the largest `D`: ``res.D.sel(res.argmax)``."""
        return self._where(*self._record.table.best())

    def _where(self, lam: int, a: int, b: int, c: int) -> dict[str, float]:
        n = self._record.rows.n
        return {
            "ridge": float(self._record.table.ridge[lam]),
            "t1": a / n,
            "t2": b / n,
            "t3": c / n,
        }

    @property
    def eigenvalues(self) -> xr.DataArray:
        """The positive eigenvalues of the sample covariance, over ``component``, from 1."""
        a = self._record.eigenvalues[self._record.eigenvalues > 0]
        return xr.DataArray(
            a,
            coords={"component": np.arange(1, len(a) + 1)},
            name="eigenvalues",
            attrs={"n_leading": self._record.n_leading},
        )

    @property
    def Theta_hat(self) -> xr.DataArray:
        """The paper's Theta-hat(-lambda), over ``ridge``."""
        return xr.DataArray(self._moments[0], {"ridge": self._record.table.ridge}, name="Theta_hat")

    @property
    def Gamma_hat(self) -> xr.DataArray:
        """The paper's Gamma-hat(-lambda, -lambda'), over ``("ridge", "other_ridge")``."""
        return self._by_pairs(self._moments[1], "Gamma_hat")

    @property
    def ridge_kernel(self) -> xr.DataArray:
        """The estimated correlation of D across lambda, over ``("ridge", "other_ridge")``."""
        kernel = spectrum.ridge_correlation(self._record.eigenvalues, self._record.table.ridge)
        return self._by_pairs(kernel, "ridge_kernel")

    @property
    def _moments(self) -> tuple[Floats, Floats]:
        record = self._record
        return spectrum.moments(record.eigenvalues, record.width, record.table.ridge)

    def _by_pairs(self, values: Floats, name: str) -> xr.DataArray:
        ridge = self._record.table.ridge
        return xr.DataArray(values, {"ridge": ridge, "other_ridge": ridge}, name=name)

    def summary(self) -> pd.DataFrame:
        """Return a row for each lambda: its maximum, p-value and strongest change.

        Each p-value is adjusted for the whole grid, so the smallest is the test's, unless the
        `evidence` is sparse. The likelihood ratio has no lambda, and is the same in every row.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(100, 150, locations=[60], strength=0.1).x
        >>> rcp.ridge_test(x).summary()["location"].tolist()
        [60, 60, 60]
        """
        record = self._record
        rows = []
        for lam, location in enumerate(record.rows.positions[record.splits].tolist()):
            statistic = self.statistic if record.likelihood else record.table.peaks[0][lam].max()
            rows.append(
                {"statistic": statistic, "pvalue": record.null.pvalue(statistic)}
                | {"location": location, "label": record.rows.label(location)}
                | self._where(*record.table.best(lam))
            )
        return pd.DataFrame(rows).set_index("ridge")

    def to_dataset(self) -> xr.Dataset:
        """Return the verdict, profile, null distribution and moments, with settings as attributes.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> dataset = rcp.ridge_test(rcp.simulate.sample(50, 20).x).to_dataset()
        >>> dataset["profile"].dims, dataset.attrs["scan"]
        (('ridge', 'row'), 'disc')
        """
        names = (
            *_VERDICT,
            "null_distribution",
            "eigenvalues",
            "Theta_hat",
            "Gamma_hat",
            "ridge_kernel",
        )
        return xr.Dataset(
            {name: getattr(self, name) for name in names}
            | {"profile": self._cube.profile({*names, "draw", "component", "other_ridge"})},
            attrs=self._attrs(self._settings(label=label_text(self.label))),
        )

    def plot(
        self, kind: TestPlot = "profile", *, location: int | None = None, ax: Any = None
    ) -> Axes:
        """Draw one view of the result.

        Parameters
        ----------
        kind : {"profile", "null", "scan", "pairs", "scree", "dependence", "noise"}
            The profile for each lambda with the critical value, which is the default, and is the
            likelihood ratio where that decided, or the drift where there is one; the null
            distribution with the statistic; the largest D at each split t2 and start t1; D at the
            (t1, t3) pairs scanned at one split; the eigenvalues with L and the lambdas; or either
            of the two `diagnostics`.
        location : int, optional
            For ``"pairs"``: the split, as rows before it. By default the winning t2.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> rcp.ridge_test(rcp.simulate.sample(50, 20).x).plot("scree").get_yscale()
        'log'
        """
        from .._plots import shared, test

        checks.choice("kind", kind, [*test.PLOTS, "pairs", *shared.PLOTS])
        if kind == "pairs":
            return test.pairs(self, location, ax)
        if location is not None:
            raise ValueError(f"location applies only to kind='pairs'; got kind={kind!r}.")
        return (test.PLOTS | shared.PLOTS)[kind](self, ax)

    def _document(self) -> dict[str, Any]:
        return (
            {name: getattr(self, name) for name in (*_VERDICT, "label", "evidence")}
            | {"ridge": self.argmax["ridge"]}
            | super()._document()
        )

    @property
    def _remarks(self) -> tuple[str, ...]:
        return (*self._record.remarks, *to_slope(self._record), *to_spread(self._record))

    def _report(self) -> Report:
        what = self.change_in
        verb = "change" if what == "coefficients" else "changes"
        method, name = "Ridge-regularized CUSUM", f"T_{self.scan}"
        where = f", at λ = {self.argmax['ridge']:.3g}"
        if self._record.likelihood:
            method, name, where = "Likelihood ratio", "2 log LR", ""
        if self.evidence == "sparse":
            where = ", in a few features"
        strongest = "strongest change" if self.reject else "best candidate, not significant"
        pvalue = pvalue_text(self.pvalue, self._record.approximate, "= ")
        return Report(
            title=f"{method} test for a change in {what}",
            head=[
                *data_lines(self._record),
                *drift_lines(self._record),
                f"{name} = {self.statistic:.2f}, p-value {pvalue}, "
                f"critical value at {percent(self.alpha)} = {self.critical_value:.2f}",
                f"alternative hypothesis: the {what} {verb} at least once",
                f"{strongest}: {label_text(self.label)} ({count(self.location, 'observation')} "
                f"before it){where}",
            ],
            tables=[],
            foot=calibration_lines(self._record) + comparison_lines(self._record, self._answer),
            warnings=self.warnings,
            remarks=self._remarks,
        )
