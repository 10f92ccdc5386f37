"""What a search's result says of each feature, in the shape and units of the input."""

from functools import cached_property

import pandas as pd
import xarray as xr

from .._input.convert import variables_of
from .._machine.types import Floats
from .._options import checks
from .._save.records import ChangesRecord
from . import named
from .base import Result
from .coefficients import coefficients_of
from .kinds import KINDS
from .kinds.kind import Kind


class Estimates(Result[ChangesRecord]):
    """The estimates between the changes and at them."""

    @cached_property
    def _kind(self) -> Kind:
        return KINDS[self.change_in](self._record)

    @property
    def means(self) -> xr.DataArray | xr.Dataset:
        """The mean of each segment, over ``segment`` and the input's other dimensions."""
        return self._kind.layout.labelled(self._kind.steps.levels, [self._kind.layout.segments])

    @property
    def estimates(self) -> xr.DataArray | xr.Dataset:
        """What changes, in each ``segment`` and in the input's units.

        By `change_in`, these are the `means`; the slopes, per year, day, hour or second if the rows
        are dated; the coefficients, over ``covariate``; the standard deviations; the correlations,
        over ``one_feature`` and ``other_feature``, among the 200 features whose correlations
        moved most; or five quantiles, over ``quantile``.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(300, 1).x[:, 0]
        >>> x[150:] *= 4
        >>> rcp.find_changes(x, change_in="spread").estimates.values.round()
        array([1., 4.])
        """
        return self._kind.labelled(self._kind.estimates, self._kind.layout.segments)

    def _by_change(self, values: Floats) -> xr.DataArray | xr.Dataset:
        return self._kind.labelled(values, self._kind.layout.changes)

    @property
    def shifts(self) -> xr.DataArray | xr.Dataset:
        """The `estimates` after each change less those before, net of any design, by ``change``."""
        return self._by_change(self._kind.shifts)

    @property
    def effect_sizes(self) -> xr.DataArray | xr.Dataset:
        """The `shifts` in units of each feature's residual standard deviation.

        A slope's is counted up to the next change, a coefficient's for one SD of its covariate,
        and an intercept's at the covariates' means after the change.
        For ``"spread"`` this is the ratio of the SD
        after to that before, and for ``"correlation"`` the shift itself.
        """
        sizes = self._by_change(self._kind.effect_sizes)
        for variable in variables_of(sizes):
            variable.attrs = {}
        return sizes

    @property
    def effects(self) -> xr.Dataset:
        """Each feature's ``shift``, ``stderr``, ``pvalue``, ``lower`` and ``upper``, by ``change``.

        The p-values are adjusted for all the features and for the choice of the location, one
        change at a time. They are approximate. The standard error and the 95% interval are for one
        feature, and take the location as known. All are NaN where a shift cannot be estimated.

        Dependent rows get the test's model of noise. The means of long segments also hold what
        that noise wandered, so where its likelihood gave the answer, ``jump`` is a better estimate
        than ``shift``; elsewhere the two are equal. The p-value is the jump's, and so is the
        interval, widened if need be to hold the shift.

        If the input was a Dataset, each of its variables has its own six, such as ``sst_pvalue``.
        There are none for a change in correlation or distribution. A spread's p-values are those
        of its rank features.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(100, 20).x
        >>> x[50:, 7] += 3
        >>> pvalue = rcp.find_changes(x).effects["pvalue"].sel(change=0)
        >>> (pvalue <= 0.05).values.nonzero()[0].tolist()
        [7]
        """
        if not self._kind.has_effects:
            raise AttributeError(
                f"change_in={self.change_in!r} gives no standard errors for single features. See "
                "top_features() for what moved most, and estimates and shifts for the rest."
            )
        return self._kind.layout.together(self._kind.effects._asdict(), self._by_change)

    @property
    def coefficients(self) -> xr.Dataset:
        """Each feature's ``coefficient`` on the trend and covariates, with its ``stderr``.

        ``lower`` and ``upper`` bound a 95% interval. All are over ``covariate`` and the features,
        and allow for the changes and the noise as the ``jump`` of `effects` does. A trend is in
        powers of the time since the first row, and a category is set against its first value. For
        a change in slope or coefficients they are also over ``segment``.

        Examples
        --------
        >>> import numpy as np
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(200, 1).x[:, 0] + 0.5 * np.arange(200)
        >>> rcp.find_changes(x, trend=1).coefficients["coefficient"].values.round(2)
        array([0.5])
        """
        return coefficients_of(self._kind)

    def fitted(self) -> xr.DataArray | xr.Dataset:
        """Return each row's segment mean, plus any trend, cycle and covariates, as the input.

        Through a gradual change it runs in a straight line from one mean to the next. For a
        change in slope or coefficients it is the broken line or regression, and for one in spread
        or correlation the mean that was removed, with changes of its own.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> rcp.find_changes([0] * 10 + [3] * 10).fitted().values[8:12]
        array([0., 0., 3., 3.])
        """
        return self._kind.layout.as_input(self._kind.fitted)

    def residuals(self) -> xr.DataArray | xr.Dataset:
        """Return the input less `fitted`.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> float(abs(rcp.find_changes([0] * 10 + [3] * 10).residuals()).max())
        0.0
        """
        return self._kind.layout.as_input(self._kind.residuals)

    def top_features(self, n_features: int = 10) -> pd.DataFrame:
        """Rank, at each change, the features that moved most in units of their noise.

        Some feature always comes first. Its p-value, from `effects`, says whether it moved.

        Parameters
        ----------
        n_features : int, default 10
            How many features to list for each change.

        Returns
        -------
        pandas.DataFrame
            ``feature``, ``effect_size`` and all but ``jump`` of `effects`, indexed by
            ``change`` and ``rank``. Unless the mean changes, there are also the `estimates`
            ``before`` and ``after``, and any ``covariate``, ``other_feature`` or ``quantile``.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(100, 20).x
        >>> x[50:, 7] += 3
        >>> rcp.find_changes(x).top_features(1)["feature"].tolist()
        [7]
        """
        return named.ranking(self._kind, checks.integer("n_features", n_features, 1))
