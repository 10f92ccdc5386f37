"""The warnings of an analysis, in order of consequence."""

from .._input.baseline import Baseline
from .._input.features import feature_labels
from .._input.outliers import find_outliers, may_have_outliers, rows_in_final_jump
from .._machine.types import Ints
from .._options import checks
from .._sparse.single_feature import single_feature_steps
from .._statistic.projection import residual, within
from .._text.wording import count, label_text
from .analysis import Analysis
from .calibrations.base import Calibration

_NAMED = 3
_SEVERAL = 5  # features


def warnings_of(calibration: Calibration, reported: Ints | None) -> tuple[str, ...]:
    """List first what makes the answer wrong, and then what may hide a change.

    The `reported` bounds are None where no further change is asked for.
    """
    analysis = calibration.analysis
    return (
        *analysis.data.warnings,
        *_too_few_draws(calibration),
        *calibration.warnings(),
        *_curves(analysis),
        *_outliers(analysis),
        *_single_feature(calibration, reported),
    )


def _too_few_draws(calibration: Calibration) -> list[str]:
    alpha, n_resamples = calibration.options.alpha, calibration.options.n_resamples
    if 1 / (1 + n_resamples) <= alpha:
        return []
    return [
        f"alpha={alpha:g} is out of reach with n_resamples={n_resamples}, so nothing can be "
        f"rejected. Use n_resamples={checks.fewest_resamples(alpha)} or more."
    ]


def _curves(analysis: Analysis) -> list[str]:
    options, found = analysis.options, analysis.noise.diagnosis
    if found.period:
        periods = [*(options.period or ()), float(f"{found.period:.5g}")]
        texts = [repr(each) if isinstance(each, str) else f"{each:g}" for each in periods]
        advice = f"[{', '.join(texts)}]" if options.period else texts[0]
        return [
            f"The rows look seasonal: they follow a cycle of {texts[-1]} rows. Unless that cycle "
            f"is the change you are looking for, pass period={advice}."
        ]
    if found.trend:
        return [
            "The mean follows a smooth trend, which fits better than changes do. To look for "
            f"changes beside it, pass trend={max(found.trend, options.trend + 1)}."
        ]
    return []


def _feature(analysis: Analysis, column: int) -> str:
    data = analysis.data
    return repr(feature_labels(data.source, data.rows.dim, data.columns[[column]])[0])


def _label(analysis: Analysis, index: int) -> str:
    rows = analysis.data.rows
    return label_text(rows.labels[rows.positions[index]])


def _row(analysis: Analysis, index: int) -> str:
    return f"{analysis.data.rows.dim} {_label(analysis, index)}"


def _outliers(analysis: Analysis) -> list[str]:
    """Point out the last rows if they all moved the same way, and wild values before them."""
    data, noise, out = analysis.data, analysis.noise, []
    last = rows_in_final_jump(data.filled, analysis.options.min_size)
    if last:
        out.append(
            f"A change may have just begun: the last {last} rows, from {_row(analysis, -last)}, "
            "all moved the same way. To test so short a segment, use find_changes with "
            f"min_size={last}."
        )
    if analysis.options.robust or not may_have_outliers(noise.diagnosis.noise_level, data.rows.p):
        return out
    baseline = Baseline(
        analysis.matrix, noise.diagnosis.bounds, data.basis, False, [w for _, w in noise.clear]
    )
    at, columns = find_outliers(analysis.matrix - baseline.fitted)
    before = at < data.rows.n - (last and analysis.options.min_size)
    names = [
        _row(analysis, row)
        + (f", feature {_feature(analysis, column)}" if column >= 0 and data.rows.p > 1 else "")
        for row, column in zip(at[before][:_NAMED], columns[before], strict=False)
    ]
    if names:
        out.append(
            f"{count(before.sum(), 'outlier')} could hide a change or pass for one; the worst: "
            f"{'; '.join(names)}. Check for errors, or use robust=True."
        )
    return out


def _single_feature(calibration: Calibration, reported: Ints | None) -> list[str]:
    """Point out a glaring step in one feature that a search for dense shifts has passed over."""
    analysis, found = calibration.analysis, calibration.analysis.noise.diagnosis
    dense = calibration.options.shift == "dense" and calibration.name in ("permutation", "block")
    if reported is None or not dense or analysis.data.rows.p < _SEVERAL:
        return []
    residuals = residual(analysis.matrix, reported, within(analysis.data.basis, reported))
    long_run = 1 + 2 * found.autocorrelation[1 : found.reach + 1].sum()
    features, splits = single_feature_steps(residuals, reported, max(long_run, 1.0))
    return [
        f"Feature {_feature(analysis, feature)} has a glaring step at {_label(analysis, split)}, "
        "which a search for shifts in many features passes over. Use shift='any'."
        for feature, split in zip(features[:1], splits, strict=False)
    ]
