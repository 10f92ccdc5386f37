"""The likelihood ratio of the model of noise, for a memory that no blocks can hold."""

from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from ..._calibration.resample import critical_value, pvalue
from ..._machine.blas import serial_blas
from ..._machine.types import Floats
from ..._noise.inference import entry_levels, null_draws
from ..._noise.model import Model
from ..._noise.selection import Selection
from ..._results.records import LikelihoodRecord
from ..._search.found import Finding, Found
from ..._search.search import bounds_of, exactly, pruned
from ..._statistic.segments import shortest_segment
from ..._text.wording import label_text
from .base import Calibration

_own_ratios = attrgetter("likelihood_ratios")


class Likelihood(Calibration):
    """The best model with changes against the best without, each with its own noise."""

    name, draws = "likelihood", "draws of the likelihood ratio's null"
    assumes = "noise that may wander, with a spectrum fitted to it"

    @cached_property
    @serial_blas()
    def _selection(self) -> Selection:
        """The models whose changes keep `min_size` apart or, for a test, `trim` from the ends."""
        analysis, options = self.analysis, self.options
        whole = analysis.noise.selection
        if analysis.locating:
            return whole.within(options.min_size, 1)
        return whole.within(1, shortest_segment(analysis.data.rows.n, options.trim))

    def _draw(self, count: int) -> Floats:
        return null_draws(self._selection.best, self._rng.random(count))

    def outcome(self) -> tuple[float, Floats]:
        """Return the likelihood ratio, and the draws so far."""
        return self._selection.likelihood_ratio, np.concatenate(self._draws)

    def details(self) -> dict[str, Any]:
        """Return the ratio, and the location of the strongest change."""
        model, ratio = self._selection.changed, self._selection.likelihood_ratio
        split, sparse = model.places.n // 2, False  # where there is no room for a change
        if model.changes:
            strongest = model.strengths.argmax()
            split, sparse = model.changes[strongest].location, _is_sparse(model)[strongest]
        splits = np.full(len(self.scanned[1].ridge), split)
        return {"splits": splits, "likelihood": LikelihoodRecord(ratio=ratio, sparse=bool(sparse))}

    @serial_blas()
    def search(self, *, place: bool = True) -> Found:
        """Return the changes that each pass the critical value, or the best `n_changes`."""
        null, count = self._draw(self.options.n_resamples), self.options.n_changes
        model, ratio = self._selection.changed, self._selection.likelihood_ratio
        threshold, n = critical_value(null, self.options.alpha), model.places.n
        if count is None and ratio <= threshold:
            return Found([], null, pvalue(null, ratio))
        if count is None and (kept := pruned(model, threshold, _own_ratios)).changes:
            model, strengths = kept, kept.likelihood_ratios
        else:  # if the changes pass only together, the strongest stands for them all
            model = exactly(model, 1 if count is None else count, n)
            strengths = np.array([ratio]) if count is None else model.likelihood_ratios
        # A change is no surer than the model that holds it.
        statistics, bounds = np.minimum(strengths, ratio), bounds_of(model.changes, n)
        findings = [
            Finding(
                change,
                value,
                pvalue(null, value),
                np.nan,
                sparse,
                bounds[j],
                entry_levels(model, j),
            )
            for j, (change, value, sparse) in enumerate(
                zip(model.changes, statistics, _is_sparse(model), strict=False)
            )
        ]
        return Found(findings, null, pvalue(null, ratio))

    def warnings(self) -> list[str]:
        """Name the options that have no effect, and changes that could not be reported."""
        options, best, out = self.options, self.analysis.noise.selection.best, []
        given = {
            f"scan={options.scan!r}": options.scan != "disc",
            "ridge": options.ridge is not None,
        }
        if unused := [name for name, is_set in given.items() if is_set]:
            out.append(
                f"{' and '.join(unused)} had no effect on the answer, which is the likelihood "
                "ratio's. Only the ridge statistic D uses that."
            )
        places, rows = self._selection.changed.places, self.analysis.data.rows
        lost = [k for k, _ in self.analysis.noise.clear if min(k, rows.n - k) < places.margin]
        if lost and not self.analysis.locating:
            label = label_text(rows.label(rows.positions[lost[0]]))
            out.append(
                f"There is a clear change at {label}, too near an end for trim={options.trim:g}. "
                f"To test it, use trim={min(lost[0], rows.n - lost[0]) / rows.n:.3g}."
            )
        if len(best.changes) >= places.most:
            out.append(
                f"The likelihood's search stops at {places.most} changes in a series this long, "
                "and there may be more. Analyse it in parts."
            )
        return out


def _is_sparse(model: Model) -> np.ndarray:
    """Tell for each column whether features that were picked out give most of its evidence."""
    picked = [fit.group.penalty > 0 for fit in model.fits]
    return np.asarray(model.strengths_by_group[picked].sum(axis=0) > model.column_strengths / 2)
