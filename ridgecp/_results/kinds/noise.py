"""Standard deviations, correlations and quantiles: what the kinds that rest on ranks estimate."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._input.baseline import spread
from ..._input.convert import Source
from ..._input.residuals import Removal, local_mean
from ..._machine.types import Floats, Ints
from ..._targets.ranks import RANK_FEATURES
from ..errors import Errors
from ..regression import step_errors
from .kind import Drawing, Kind, Means

_MOST_CORRELATED = 200  # features
_QUANTILES = [0.1, 0.25, 0.5, 0.75, 0.9]


class Ranked(Kind):
    """A kind that was found as a change in the mean of rank features."""

    has_effects = False

    @property
    def removal(self) -> Removal:
        """What was taken out of the values before they were ranked."""
        assert self.record.removal is not None
        return self.record.removal

    @property
    def _analysed(self) -> Ints:
        """The features that are ranked."""
        return np.flatnonzero(np.fmax.reduce(self.values) > np.fmin.reduce(self.values))

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def _means(self) -> Means:
        """The same changes, in the means of the rank features."""
        record = self.record
        positions = record.rows.positions
        noise = self.removal.noise(
            self.values[np.ix_(positions, self._analysed)], self.design[positions]
        )
        rows = RANK_FEATURES[record.options.change_in].rows(noise)
        values = np.full((len(self.values), rows.shape[1]), np.nan)
        values[positions] = rows
        options = replace(record.options, robust=False, standardize=False)
        return Means(replace(record, options=options, design=self.design[:, :0]), values)

    @property
    def sizes(self) -> Floats:
        """Those of the rank features."""
        return self._means.sizes

    @property
    def ranks(self) -> Ints:
        """Those of the rank features."""
        return self._means.ranks


class AboutMean(Ranked):
    """A property of the residuals from the mean that was removed before the search."""

    @property
    def _removal(self) -> Removal:
        """What was removed, over all the rows of the input."""
        splits = self.record.rows.positions[self.removal.bounds[1:-1]]
        return replace(self.removal, bounds=np.r_[0, splits, len(self.values)])

    @cached_property
    def fitted(self) -> Floats:
        """The mean, with its own changes."""
        return self._removal.fitted(self.values, self.design)

    @property
    def fixed(self) -> Floats:
        """The columns of those changes."""
        return self._removal._columns(self.design[:, :0])

    @cached_property
    def _parts(self) -> list[Floats]:
        """The residuals of each segment about their own mean."""
        return [
            part - pd.DataFrame(part).mean().to_numpy()
            for part in np.split(self.residuals, self.bounds[1:-1])
        ]

    def _deviations(self, part: Floats) -> Floats:
        """Return the standard deviations of one of the `_parts`; robust ones if so asked."""
        frame = pd.DataFrame(part)
        if self.record.options.robust:
            return np.where(frame.count() > 1, spread(part - frame.median().to_numpy()), np.nan)
        return np.asarray(frame.std())


class Spreads(AboutMean):
    """Each feature's standard deviation."""

    quantity = "SD"
    printed_size = "ratio"
    size = "log2 of the ratio of SDs"
    has_effects = True

    @cached_property
    def estimates(self) -> Floats:
        """The segments' standard deviations."""
        return np.array([self._deviations(part) for part in self._parts])

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def scores(self) -> Floats:
        """The binary logarithms of the ratios, so that a rise and a fall weigh alike."""
        return np.diff(np.log2(self.estimates), axis=0)

    @property
    def effect_sizes(self) -> Floats:
        """The SD after each change over that before."""
        return np.asarray(2**self.scores)

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def errors(self) -> Errors:
        """To first order an SD s is a mean of (s + e² / s) / 2, which gives its standard error."""
        deviations = self.by_row(self.estimates)
        influence = (deviations + np.vstack(self._parts) ** 2 / (deviations + 1e-300)) / 2
        found = step_errors(influence, self.record)[0]
        return found if self.record.approximate else found._replace(estimate=self.shifts)

    def pvalues(self, least: float = 0.0) -> Floats:
        """Return the p-values of the features' own ranks, unless a `least` shift is asked for."""
        out = super().pvalues(least)
        if not least:
            out[:, self._analysed] = self._means.pvalues()
        return out

    def curves(self, cell: int) -> Drawing:
        """Return one feature with its mean and band."""
        fitted = self.fitted[:, cell]
        return Drawing(
            seen=self.values[:, cell],
            fitted=fitted,
            band=fitted + np.outer([-2, 2], self.by_row(self.estimates[:, cell])),
        )


class Correlations(AboutMean):
    """Pearson's correlations, among at most 200 features: those whose correlations moved most."""

    quantity = "correlation"
    size = "change in correlation"
    term = "other_feature"

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def _standardized(self) -> list[Floats]:
        """The `_parts` in their own SDs, and clipped if `robust`."""
        limit = 3.0 if self.record.options.robust else np.inf
        return [np.clip(part / self._deviations(part), -limit, limit) for part in self._parts]

    @cached_property
    def _columns(self) -> Ints:
        """The features, by the sum of the squared shifts in their rows of the matrix."""
        parts = [np.nan_to_num(part) / np.sqrt(len(part)) for part in self._standardized]
        moved = np.zeros(self.values.shape[1])
        for before, after in pairwise(parts):
            both = np.vstack([before, after])
            signed = np.vstack([-before, after])
            moved += (np.linalg.multi_dot([both, both.T, signed]) * signed).sum(axis=0)
        varying = self._analysed
        return np.sort(varying[np.argsort(-moved[varying], kind="stable")[:_MOST_CORRELATED]])

    @cached_property
    def terms(self) -> list[Any]:
        """The labels of those features."""
        return super().features(self._columns)

    def features(self, columns: Ints) -> list[Any]:
        """Return the labels of some of those features."""
        return [self.terms[column] for column in columns]

    @cached_property
    def estimates(self) -> Floats:
        """The segments' matrices, each pair over the rows in which both were observed."""
        frames = [pd.DataFrame(part[:, self._columns]) for part in self._standardized]
        return np.array([frame.corr().to_numpy().ravel() for frame in frames])

    @cached_property
    def scores(self) -> Floats:
        """The shifts themselves."""
        return self.shifts

    @cached_property
    def cells(self) -> Ints:
        """Each pair once."""
        return np.flatnonzero(np.tri(len(self.terms), k=-1))

    def labelled(self, values: Floats, along: dict[str, Any]) -> Source:
        """Label matrices, over features that are stacked however the input held them."""
        labels = pd.Index(self.terms, tupleize_cols=False)
        dims = (next(iter(along)), self.layout.name("one_feature"), self.layout.name(self.term))
        return xr.DataArray(
            values.reshape(len(values), len(labels), len(labels)).copy(),
            coords=along | dict.fromkeys(dims[1:], labels),
            dims=dims,
            attrs=self.attrs({}),
        )

    @np.errstate(invalid="ignore", divide="ignore")
    def curves(self, cell: int) -> Drawing:
        """Return one pair's running correlation, and that of each segment."""
        pair = self._columns[list(divmod(cell, len(self.terms)))]
        z = np.vstack([part[:, pair] for part in self._standardized])
        z[np.isnan(z).any(axis=1)] = np.nan
        return Drawing(
            seen=local_mean(z.prod(axis=1)) / np.sqrt(local_mean(z**2).prod(axis=1)),
            fitted=self.by_row(self.estimates[:, cell]),
        )


class Quantiles(Ranked):
    """Each feature's quantiles, net of any design."""

    quantity = "quantile"
    size = "shift (SDs of the feature)"
    term = "quantile"

    @property
    def terms(self) -> list[Any]:
        """The probabilities."""
        return _QUANTILES

    @cached_property
    def estimates(self) -> Floats:
        """The segments' quantiles."""
        frames = map(pd.DataFrame, np.split(self.adjusted, self.bounds[1:-1]))
        return np.array([frame.quantile(_QUANTILES).to_numpy().ravel() for frame in frames])

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def scores(self) -> Floats:
        """The shifts over each feature's residual standard deviation."""
        noise = self.noise(self.steps.counts.sum(axis=0), len(self.bounds) - 1)
        return self.shifts / np.tile(noise, len(_QUANTILES))

    def curves(self, cell: int) -> Drawing:
        """Return one feature with its median and outer quantiles."""
        p = self.values.shape[1]
        quantiles = self.by_row(self.estimates[:, cell % p :: p]).T
        return Drawing(self.adjusted[:, cell % p], quantiles[2], quantiles[[0, -1]])
