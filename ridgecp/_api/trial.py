"""One run of the test: its statistic, and null draws that can be added a few at a time."""

from dataclasses import replace
from functools import cache

import numpy as np

from .._calibration.choice import check_band
from .._calibration.gaussian import limit_maxima
from .._calibration.resample import pvalue, raised, resample, settle_ties
from .._calibration.residuals import Model, Residuals, paper_model, shortest_for
from .._input.prepare import Data
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._noise import judge
from .._options.table import Options
from .._results.records import RidgeTestRecord, SparseRecord
from .._search.gains import Gains
from .._sparse.excess import Scale
from .._statistic.forms import table
from .._statistic.maxima import ScanTable, scan_maxima
from .._statistic.projection import explained_splits, projected, share_table
from .._statistic.segments import Scan
from .._statistic.spectrum import count_leading, default_grid, ridge_correlation
from .decide import decide
from .doubts import asymptotic_doubts, doubts, glaring_doubts
from .sparse_scan import SparseScan
from .workload import check_scan


def scan_of(n: int, options: Options, bandwidth: int | None) -> Scan:
    """Return the scanning set, with segments long enough for the band."""
    return Scan.trimmed(options.scan, n, options.trim, shortest_for(bandwidth))


def statistic(
    data: Data, options: Options, bandwidth: int | None, block_length: int | None
) -> tuple[Model, ScanTable]:
    """Return D over the scanning set, and the model that it comes from."""
    spectrum, scan = data.spectrum, scan_of(data.rows.n, options, bandwidth)
    grid = default_grid(spectrum) if options.ridge is None else options.ridge
    with serial_blas():
        model = paper_model(spectrum, grid)  # which refuses rows that no statistic tells apart
        if bandwidth is not None:
            model = Residuals(spectrum, data.noise.diagnosis.bounds).model(
                grid, bandwidth, block_length
            )
        q = table(projected(model.observed, spectrum.basis, np.array([0, scan.n])), scan.segments)
        explained = explained_splits(spectrum.basis) if spectrum.basis.size else None
        scanned = ScanTable(scan, grid, q, share_table(spectrum.basis, scan.segments), explained)
    if not np.isfinite(scanned.maximum):
        raise ValueError("The covariates explain every split, so none can be tested. Use fewer.")
    return model, scanned


class Trial:
    """The test of one data set.

    Except under the Gaussian limit, the draws do not depend on how many are asked for at a time.
    """

    def __init__(self, data: Data, options: Options) -> None:
        n = data.rows.n
        check_band(options, n)
        check_scan(
            scan_of(n, options, options.bandwidth), data.rows.p, options, options.n_resamples
        )
        self._data, self._options, self._rng = data, options, np.random.default_rng(options.rng)
        self.calibration = chosen = decide(options, data)
        self._model, self._table = statistic(data, options, chosen.bandwidth, chosen.block_length)
        self._sampler = self._model.sampler(self._rng)
        self._draws: list[Floats] = []
        self._sparse = None
        if options.shift != "dense" and not chosen.by_likelihood:
            with serial_blas():
                self._sparse = SparseScan(data, self._model, self._table.scan, chosen.bandwidth)

    def _maxima(self) -> tuple[Floats, Scale | None]:
        """Return the observed maximum and then the draws, with the kinds put on one scale."""
        if self._sparse is None:
            return np.concatenate([[self._table.maximum], *self._draws]), None
        pooled = np.vstack([np.r_[self._table.maximum, self._sparse.maxima], *self._draws])
        scale = Scale.of(pooled)
        return scale.combined(pooled, self._options.shift == "any"), scale

    @property
    def statistic(self) -> float:
        """The value that is held against `null`."""
        return float(self._maxima()[0][0]) if self._sparse else self._table.maximum

    @property
    def null(self) -> Floats:
        """The draws so far, as the result will hold them."""
        settled = settle_ties(self._maxima()[0][1:], self.statistic)
        return raised(settled, self.statistic, self.calibration.least_pvalue)

    @property
    def pvalue(self) -> float:
        """The p-value from the draws so far."""
        return pvalue(self.null, self.statistic)

    @serial_blas()
    def draw(self, count: int) -> None:
        """Add `count` draws from the null distribution."""
        scan, observed = self._table.scan, self._table.maximum
        if self.calibration.by_likelihood and (contest := self._data.noise.contest):
            ratios = judge.null_draws(contest, count, self._rng) / max(
                judge.strongest(contest)[0], 0.5
            )
            # On the scale of D, so that the statistic ranks among the draws as the evidence does.
            draws = observed + max(abs(observed), 1) * (ratios - 1)
        elif self.calibration.method == "asymptotic":
            correlation = ridge_correlation(self._data.spectrum.padded, self._table.ridge)
            draws = limit_maxima(scan, correlation, count, self._rng).max(axis=1)
        else:
            null, basis = self._model.null, self._model.basis
            shares, also = (
                share_table(basis, scan.segments),
                self._sparse.null_maxima if self._sparse else None,
            )

            def reduce(q: Floats) -> Floats:
                return np.asarray(scan_maxima(q, scan, shares).max(axis=1))

            draws = resample(null, scan.segments, reduce, self._sampler, count, basis, also)
        self._draws.append(draws)

    @serial_blas()
    def record(self) -> RidgeTestRecord:
        """Return the outcome, with as many resamples as have been drawn."""
        data, scanned, calibration = self._data, self._table, self.calibration
        diagnosis, _, contest = data.noise
        options = replace(data.as_kept(self._options), n_resamples=sum(map(len, self._draws)))
        messages = doubts(data, options, calibration)
        if calibration.method == "asymptotic":
            messages += asymptotic_doubts(data.spectrum, scanned.ridge)
        if contest and calibration.by_likelihood:
            splits = [judge.strongest(contest)[1]] * len(scanned.ridge)
        else:
            splits = self._best_splits()
        sparse, scale = None, self._maxima()[1]
        if self._sparse and scale:
            sparse = SparseRecord(
                profile=self._sparse.profile(scale), split=self._sparse.split(scale)
            )
        if self.pvalue > options.alpha:
            messages += glaring_doubts(data, options, calibration, diagnosis.bounds[[0, -1]])
        return RidgeTestRecord(
            sparse=sparse,
            rows=data.rows,
            options=options,
            calibration=calibration,
            diagnosis=diagnosis,
            null=self.null,
            warnings=tuple(messages),
            table=scanned,
            eigenvalues=data.spectrum.padded,
            n_leading=count_leading(data.spectrum),
            splits=np.array(splits),
        )

    def _best_splits(self) -> list[int]:
        """Return, for each λ, the best of all rows between the winning start and stop."""
        gains = cache(Gains(self._model.observed, self._data.spectrum.basis).of_window)
        winners = map(self._table.best, range(len(self._table.ridge)))
        return [a + 1 + int(gains(a, c)[lam, a + 1 : c].argmax()) for lam, a, _, c in winners]
