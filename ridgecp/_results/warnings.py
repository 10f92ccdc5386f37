"""The warnings of an analysis, in order of consequence."""

from .._core.method import Method
from .._core.problem import Problem
from .._input.baseline import Baseline
from .._input.features import feature_labels
from .._input.outliers import find_outliers, may_have_outliers, rows_in_final_jump
from .._input.prepare import Data
from .._machine.types import Ints
from .._options.table import RANKED
from .._search.search import bounds_of
from .._sparse.single_feature import single_feature_steps
from .._statistic.projection import residual, within
from .._text.wording import count, label_text

_NAMED = 3
_SEVERAL = 5  # features


def warnings_of(
    data: Data, method: Method, plain: Problem, reported: Ints | None
) -> tuple[str, ...]:
    """List first what makes the answer wrong, and then what may hide a change.

    The `reported` bounds are None where no further change is asked for. The `plain` problem is
    that of the values themselves, which alone can speak of their trend and cycles.
    """
    out = [
        *data.warnings,
        *method.warnings(),
        *(_trimmed(data, method.problem, split) for split in method.trimmed[:1]),
        *_curves(plain),
    ]
    if plain.options.change_in not in RANKED:  # which know no outliers
        out += _outliers(data, plain)
    if plain.options.change_in == "mean":
        out += _single_feature(data, method, reported)
    return tuple(out)


def _trimmed(data: Data, problem: Problem, split: int) -> str:
    n = data.rows.n
    return (
        f"There is a clear change at {_label(data, split)}, too near an end for "
        f"trim={problem.options.trim:g}. To test it, use trim={min(split, n - split) / n:.3g}."
    )


def _curves(problem: Problem) -> list[str]:
    options, found = problem.options, problem.noise.diagnosis
    if found.period:
        periods = [*(options.period or ()), float(f"{found.period:.5g}")]
        texts = [repr(each) if isinstance(each, str) else f"{each:g}" for each in periods]
        advice = f"[{', '.join(texts)}]" if options.period else texts[0]
        return [
            f"The rows look seasonal: they follow a cycle of {texts[-1]} rows. Unless that cycle "
            f"is the change you are looking for, pass period={advice}."
        ]
    if found.trend and options.change_in == "slope":
        return [
            "The mean follows a smooth curve, which fits better than a broken line does. Its slope "
            "may change all the time, and not at any one row."
        ]
    if found.trend:
        return [
            "The mean follows a smooth trend, which fits better than changes do. To look for "
            f"changes beside it, pass trend={max(found.trend, options.trend + 1)}."
        ]
    return []


def _feature(data: Data, column: int) -> str:
    return repr(feature_labels(data.source, data.rows.dim, data.columns[[column]])[0])


def _label(data: Data, index: int) -> str:
    rows = data.rows
    return label_text(rows.labels[rows.positions[index]])


def _row(data: Data, index: int) -> str:
    return f"{data.rows.dim} {_label(data, index)}"


def _outliers(data: Data, problem: Problem) -> list[str]:
    """Point out the last rows if they all moved the same way, and wild values before them."""
    noise = problem.noise
    out = []
    last = rows_in_final_jump(data.filled, problem.options.min_size)
    if last and problem.options.change_in == "mean":
        out.append(
            f"A change may have just begun: the last {last} rows, from {_row(data, -last)}, "
            "all moved the same way. To test so short a segment, use find_changes with "
            f"min_size={last}."
        )
    if problem.options.robust or not may_have_outliers(noise.diagnosis.noise_level, data.rows.p):
        return out
    steps, design = problem.target.beside(noise.clear, data.basis)
    bounds = bounds_of(steps, data.rows.n)
    baseline = Baseline(problem.matrix, bounds, design, False, [w for _, w in steps])
    at, columns = find_outliers(problem.matrix - baseline.fitted)
    before = at < data.rows.n - (last and problem.options.min_size)
    names = [
        _row(data, row)
        + (f", feature {_feature(data, column)}" if column >= 0 and data.rows.p > 1 else "")
        for row, column in zip(at[before][:_NAMED], columns[before], strict=False)
    ]
    if names:
        out.append(
            f"{count(before.sum(), 'outlier')} could hide a change or pass for one; the worst: "
            f"{'; '.join(names)}. Check for errors, or use robust=True."
        )
    return out


def _single_feature(data: Data, method: Method, reported: Ints | None) -> list[str]:
    """Point out a glaring step in one feature that a search for dense shifts has passed over."""
    problem = method.problem
    found = problem.noise.diagnosis
    dense = problem.options.shift == "dense" and method.settings.method in ("permutation", "block")
    if reported is None or not dense or data.rows.p < _SEVERAL:
        return []
    residuals = residual(problem.matrix, reported, within(data.basis, reported))
    long_run = 1 + 2 * found.autocorrelation[1 : found.reach + 1].sum()
    features, splits = single_feature_steps(residuals, reported, max(long_run, 1.0))
    return [
        f"Feature {_feature(data, feature)} has a glaring step at {_label(data, split)}, "
        "which a search for shifts in many features passes over. Use shift='any'."
        for feature, split in zip(features[:1], splits, strict=False)
    ]
