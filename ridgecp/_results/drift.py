"""A mean that moves, though no step stands out."""

import numpy as np

from .._core.method import Method
from .._input.baseline import Baseline
from .._input.convert import variables_of
from .._input.features import feature_labels, flatten
from .._input.least_squares import LeastSquares
from .._input.prepare import Data
from .._save.records import Drift, Record
from .._text.wording import label_text

_DEGREE = 5  # of the polynomial that traces a drift


def drift_of(data: Data, method: Method) -> Drift | None:
    """Return the feature that travels furthest in its own noise, if the model has the mean move."""
    problem = method.problem
    found = problem.noise.diagnosis
    if problem.options.change_in != "mean" or not (found.trend or found.wandering):
        return None
    rows = data.rows
    time = np.interp(rows.positions, rows.positions[[0, -1]], [-1, 1])
    curves = np.polynomial.legendre.legvander(time, min(_DEGREE, rows.n // 4)).astype(float)
    noise = np.diff(problem.matrix, axis=0).std(axis=0) / np.sqrt(2)
    travels = np.ptp(LeastSquares(problem.matrix, curves).fitted, axis=0) / (noise + 1e-300)
    column = data.columns[[travels.argmax()]]
    seen = flatten(data.source, rows.dim)[rows.positions[:, None], column]
    seen = seen - data.basis @ Baseline(seen, np.array([0, rows.n]), data.basis, False).slopes
    first, *others = variables_of(data.source)
    return Drift(
        feature=label_text(feature_labels(data.source, rows.dim, column)[0]),
        units="" if others else str(first.attrs.get("units", "")),
        seen=seen[:, 0],
        smooth=LeastSquares(seen, curves).fitted[:, 0],
        travel=float(travels.max()),
    )


def drift_lines(record: Record) -> list[str]:
    """Say that the mean drifts, how far, and between which rows."""
    drift = record.drift
    if drift is None:
        return []
    ends = np.sort([drift.smooth.argmin(), drift.smooth.argmax()])
    start, stop = map(label_text, record.rows.labels[record.rows.positions[ends]])
    distance = f"{np.diff(drift.smooth[ends])[0]:+.3g} {drift.units}".strip()
    most = f", most in {drift.feature}" if record.rows.p > 1 else ""
    return [
        f"The mean drifts{most}: by {distance} ({drift.travel:.1f} noise SDs) "
        f"from {start} to {stop}."
    ]
