"""What the results of every kind of change offer, and those of a change in mean."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._input.baseline import Baseline, spread
from ..._input.convert import Source
from ..._input.features import feature_labels, flatten
from ..._machine.types import Floats, Ints
from ..._save.records import ChangesRecord
from ..effects import Effects, adjusted_pvalues
from ..errors import Errors
from ..layout import Attrs, Labeller, units_of
from ..ranks import of_steps
from ..regression import step_errors


class Drawing(NamedTuple):
    """One cell over the rows: what was seen, what was fitted, and perhaps a band about that."""

    seen: Floats
    fitted: Floats
    band: Floats | None = None  # (2, n)


@np.errstate(invalid="ignore", divide="ignore")
def root_mean_square(errors: Errors, noise: Floats) -> Floats:
    """Return √mean((estimate² - stderr²) / noise²) over the features, or zero if that is none."""
    squares = (errors.estimate / noise) ** 2 - np.nan_to_num(errors.stderr / noise) ** 2
    counts = np.count_nonzero(~np.isnan(squares), axis=1)
    return np.asarray(np.sqrt(np.maximum(np.nansum(squares, axis=1) / counts, 0)))


class Kind(ABC):
    """The estimates between the changes, as arrays over (segment or change, cell).

    A cell is a feature or, where each has several estimates, a pair of a term and a feature.
    """

    quantity: str  # what is estimated
    size: str  # what `scores` are
    printed_size = ""  # the heading of the `effect_sizes`, if the estimates do not speak alone
    term: str = ""  # what tells one feature's estimates apart
    has_effects = True  # whether single features get standard errors and p-values

    def __init__(self, record: ChangesRecord, values: Floats | None = None) -> None:
        self.record = record
        self.values = flatten(record.source, record.rows.dim) if values is None else values
        self.bounds = np.r_[0, record.locations, len(self.values)]
        self.layout = Labeller(record.source, record.rows, record.locations)
        self.design = record.regressors.others if record.regressors else record.design

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def steps(self) -> Baseline:
        """Each segment's mean, beside the part of the design that does not change."""
        return Baseline(
            self.values, self.bounds, self.design, self.record.options.robust, self.record.durations
        )

    @property
    @abstractmethod
    def estimates(self) -> Floats:
        """What changes, in each segment."""

    @property
    def shifts(self) -> Floats:
        """The estimates after each change, less those before."""
        return np.diff(self.estimates, axis=0)

    @property
    @abstractmethod
    def scores(self) -> Floats:
        """The shifts without units, by whose size the cells are ranked."""

    @property
    def effect_sizes(self) -> Floats:
        """The `scores` as users read them."""
        return self.scores

    @property
    def errors(self) -> Errors:
        """The shifts with their standard errors, which are NaN unless the kind `has_effects`."""
        return Errors(self.shifts, *np.full((2, *self.shifts.shape), np.nan))

    def pvalues(self, least: float = 0.0) -> Floats:
        """Return the p-values of the shifts being no larger than `least`."""
        return adjusted_pvalues(self.errors, np.ones(len(self.shifts)), self.record, least)

    @cached_property
    def effects(self) -> Effects:
        """The plain shifts beside the best estimates, the jumps, which have the `errors`.

        Their difference is known, and so is part of the shift's error. The interval is the jump's,
        widened to hold the shift.
        """
        lower, upper = self.errors.interval
        return Effects(
            shift=self.shifts,
            stderr=np.hypot(self.errors.stderr, self.errors.estimate - self.shifts),
            pvalue=self.pvalues(),
            lower=np.minimum(lower, self.shifts),
            upper=np.maximum(upper, self.shifts),
            jump=self.errors.estimate,
        )

    @property
    @abstractmethod
    def sizes(self) -> Floats:
        """Each change's root-mean-square shift in noise SDs, less what noise adds to it."""

    @property
    @abstractmethod
    def ranks(self) -> Ints:
        """1 for the change that goes last, if the one that explains least goes again and again."""

    @property
    def fitted(self) -> Floats:
        """The fitted mean of every row and feature."""
        return self.steps.fitted

    @property
    def fixed(self) -> Floats:
        """The columns of the fitted mean, but for the design's."""
        return self.steps.path(np.eye(len(self.bounds) - 1))

    @property
    def changing(self) -> list[Any]:
        """The names of the coefficients that each segment has of its own among those columns."""
        return []

    @property
    def residuals(self) -> Floats:
        """The values less the fitted mean."""
        return self.values - self.fitted

    @property
    def adjusted(self) -> Floats:
        """The values less the design's part."""
        return self.values - self.design @ self.steps.slopes

    def curves(self, cell: int) -> Drawing:
        """Return what a plot of one cell draws."""
        feature = cell % self.values.shape[1]
        seen = self.adjusted[:, feature]
        return Drawing(seen, seen - self.values[:, feature] + self.fitted[:, feature])

    def by_row(self, estimates: Floats) -> Floats:
        """Repeat each segment's `estimates` for its rows."""
        return np.repeat(estimates, np.diff(self.bounds), axis=0)

    @property
    def terms(self) -> list[Any]:
        """The labels along `term`."""
        return []

    @cached_property
    def cells(self) -> Ints:
        """The cells that are worth listing."""
        return np.flatnonzero(~np.isnan(self.estimates).all(axis=0))

    def ranked(self, change: int) -> Ints:
        """Return those that have a score at a change, from the largest down."""
        cells = self.cells[~np.isnan(self.scores[change, self.cells])]
        shifts = self.estimates[change + 1, cells] - self.estimates[change, cells]
        return cells[np.lexsort((-np.abs(shifts), -np.abs(self.scores[change, cells])))]

    def features(self, columns: Ints) -> list[Any]:
        """Return the labels of some features."""
        return feature_labels(self.record.source, self.record.rows.dim, columns)

    def names(self, cells: Ints) -> dict[str, list[Any]]:
        """Return the labels of the `cells`, as columns of a table."""
        terms, columns = np.divmod(cells, self.estimates.shape[1] // max(len(self.terms), 1))
        named = {self.term: [self.terms[term] for term in terms]} if self.term else {}
        return {"feature": self.features(columns)} | named

    def attrs(self, given: Attrs) -> Attrs:
        """Return the attributes of the estimates of a variable that was `given` with those."""
        return {"long_name": self.quantity} | units_of(given)

    def labelled(self, values: Floats, along: dict[str, Any]) -> Source:
        """Label `values`, whose first axis has the coordinates `along`."""
        if not self.term:
            return self.layout.labelled(values, [along], self.attrs)
        values = values.reshape(len(values), len(self.terms), self.values.shape[1])
        terms = {self.layout.name(self.term): self.terms}
        return self.layout.labelled(values, [along, terms], self.attrs)

    def noise(self, counts: Floats, n_parameters: int) -> Floats:
        """Return each feature's standard deviation about a fit to `counts` rows."""
        if self.record.options.robust:
            return spread(self.residuals)
        return np.asarray(
            np.sqrt(np.nansum(self.residuals**2, axis=0) / np.maximum(counts - n_parameters, 1))
        )


class Means(Kind):
    """Each feature's mean."""

    quantity = "mean"
    size = "shift (noise SDs)"

    @property
    def estimates(self) -> Floats:
        """The segments' means."""
        return self.steps.levels

    @cached_property
    def _noise(self) -> Floats:
        """Each feature's residual standard deviation."""
        steps = self.steps
        return self.noise(steps.counts.sum(axis=0), len(steps.levels) + len(steps.slopes))

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def scores(self) -> Floats:
        """The shifts over the residual standard deviation."""
        return self.shifts / self._noise

    @cached_property
    def _errors(self) -> tuple[Errors, Floats]:
        return step_errors(self.values, self.record)

    @property
    def errors(self) -> Errors:
        """The shifts with their standard errors."""
        return self._errors[0]

    def pvalues(self, least: float = 0.0) -> Floats:
        """Return the p-values of the shifts being no larger than `least`."""
        return adjusted_pvalues(*self._errors, self.record, least)

    @cached_property
    def sizes(self) -> Floats:
        """The `root_mean_square` of the shifts."""
        return root_mean_square(self.errors, self._noise)

    @cached_property
    def ranks(self) -> Ints:
        """The ranks of the steps."""
        if len(self.bounds) <= 3:  # which spares a decomposition
            return np.ones(len(self.bounds) - 2, int)
        return of_steps(
            self.steps.levels, np.diff(self.record.bounds), self.residuals, self.record.options
        )

    def attrs(self, given: Attrs) -> Attrs:
        """Keep them all, since a mean is the same quantity."""
        return dict(given)
