"""Reasons not to trust a calibration. They become the result's warnings."""

import math

from .._calibration.choice import Calibration
from .._input.baseline import Baseline
from .._input.features import feature_labels
from .._input.outliers import wild, worth_a_look
from .._input.prepare import Data
from .._machine.types import Floats, Ints
from .._noise.batches import in_batches
from .._noise.diagnosis import Diagnosis
from .._options import checks
from .._options.table import Options
from .._sparse.glaring import glaring_steps
from .._statistic.projection import residual, within
from .._statistic.spectrum import Spectrum, effective_dimension, ridge_weights
from .._text.wording import count, label_text

_NAMED = 3
_SEVERAL = 5  # features
_MIN_DIMENSION = 150  # simulated: below this, the Gaussian limit's 5% test rejects 8% or more


def doubts(data: Data, options: Options, calibration: Calibration) -> list[str]:
    """List the reasons not to trust an analysis."""
    found = [*data.doubts, *_outlier_doubts(data), *_batch_doubts(data)]
    if options.shift != "dense" and calibration.by_likelihood:
        found.append(
            f"The noise has too long a memory for the sparse statistic, so shift={options.shift!r} "
            "had no effect. To test each feature against its own noise, use ridgecp.screen."
        )
    return found + _calibration_doubts(options, calibration, data.noise.diagnosis, data.rows.n)


def glaring_doubts(
    data: Data, options: Options, calibration: Calibration, bounds: Ints
) -> list[str]:
    """Point out a step in one feature that is not among the `bounds` reported."""
    rows, diagnosis = data.rows, data.noise.diagnosis
    if (
        options.shift != "dense"
        or calibration.by_likelihood
        or calibration.method == "asymptotic"
        or rows.p < _SEVERAL
        or diagnosis.trend
        or diagnosis.period
    ):
        return []
    residuals = residual(data.matrix, bounds, within(data.basis, bounds))
    long_run = 1 + 2 * diagnosis.autocorrelation[1 : diagnosis.reach + 1].sum()
    features, splits = glaring_steps(residuals, bounds, max(long_run, 1.0))
    if not len(features):
        return []
    (feature,) = feature_labels(data.source, rows.dim, data.columns[features[:1]])
    label = label_text(rows.labels[rows.positions[splits[0]]])
    return [
        f"Feature {feature!r} has a glaring step at {label}, which a search for shifts in many "
        "features passes over. Use shift='any'."
    ]


def _outlier_doubts(data: Data) -> list[str]:
    diagnosis, rows = data.noise.diagnosis, data.rows
    if data.robust or not worth_a_look(diagnosis.noise_level, rows.p):
        return []
    fitted = Baseline(data.matrix, diagnosis.bounds, data.basis, False).fitted
    at, columns = wild(data.matrix - fitted)
    names = []
    for position, column in zip(rows.positions[at[:_NAMED]], columns, strict=False):
        names.append(f"{rows.dim} {label_text(rows.labels[position])}")
        if column >= 0 and rows.p > 1:
            names[-1] += (
                f", feature {feature_labels(data.source, rows.dim, data.columns[[column]])[0]!r}"
            )
    message = (
        f"{count(len(at), 'outlier')} could hide a change or pass for one; the worst: "
        f"{'; '.join(names)}. Check for errors, or use robust=True."
    )
    return [message] if names else []


def _batch_doubts(data: Data) -> list[str]:
    diagnosis = data.noise.diagnosis
    if not diagnosis.serial or data.design.covariates or data.gaps.any():
        return []
    if not in_batches(
        residual(data.matrix, diagnosis.bounds, within(data.basis, diagnosis.bounds))
    ):
        return []
    return [
        "The rows seem to come in batches that each have their own level, and the ends of a long "
        "batch pass for changes. If you know the batches, average each, or pass them as covariates."
    ]


def _calibration_doubts(
    options: Options, calibration: Calibration, diagnosis: Diagnosis, n: int
) -> list[str]:
    """List the reasons not to trust the calibration."""
    out = []
    if calibration.method != "block" and diagnosis.findings:
        out.append(
            f"calibration={calibration.method!r} assumes independent rows with one noise level, "
            f"but {diagnosis.findings}. P-values may be far too small; use calibration='auto'."
        )
    elif options.bandwidth is not None and 2 * options.bandwidth < diagnosis.bandwidth:
        out.append(
            f"bandwidth={calibration.bandwidth} is narrow for rows whose dependence calls for "
            f"{diagnosis.bandwidth}. P-values may be far too small; widen it or leave it unset."
        )
    elif diagnosis.beyond_blocks and not calibration.by_likelihood:
        out.append(
            "The memory of these rows outlasts any band that there is room for, so p-values may "
            "be far too small. Use calibration='auto', and leave the band and blocks unset."
        )
    return out + _model_doubts(options, diagnosis) + _reach_doubts(options, calibration, n)


def _model_doubts(options: Options, diagnosis: Diagnosis) -> list[str]:
    """List the other explanations of the data that the user should know of."""
    out = []
    if diagnosis.period:
        periods = [*(options.period or ()), float(f"{diagnosis.period:.5g}")]
        texts = [repr(each) if isinstance(each, str) else f"{each:g}" for each in periods]
        advice = f"[{', '.join(texts)}]" if options.period else texts[0]
        out.append(
            f"The rows look seasonal: they follow a cycle of {texts[-1]} rows. Unless that cycle "
            f"is the change you are looking for, pass period={advice}."
        )
    if diagnosis.trend:
        out.append(
            "A smooth trend fits these data about as well as abrupt changes do, or better. To look "
            f"for changes beside it, pass trend={max(diagnosis.trend, options.trend + 1)}."
        )
    if diagnosis.rival is not None and options.n_changes is None:
        out.append(
            "Changes and memory are hard to tell apart here: a reading with "
            f"{count(diagnosis.rival, 'change')} fits about as well. To see it, use find_changes "
            f"with n_changes={diagnosis.rival}."
        )
    return out


def _reach_doubts(options: Options, calibration: Calibration, n: int) -> list[str]:
    alpha = options.alpha
    if 1 / (1 + options.n_resamples) > alpha:
        return [
            f"alpha={alpha:g} is out of reach with n_resamples={options.n_resamples}, so nothing "
            f"can be rejected. Use n_resamples={checks.fewest_resamples(alpha)} or more."
        ]
    if calibration.block_length is not None and not calibration.by_likelihood:
        n_blocks = n // calibration.block_length
        if n_blocks < 8 or 2.0 ** (1 - n_blocks) > alpha / 4:
            return [
                f"The series is too short for its dependence: {n} rows make only {n_blocks} blocks "
                f"of {calibration.block_length}, so the p-value is rough and alpha={alpha:g} may "
                "be out of reach. Use more rows, or shorter blocks."
            ]
    elif calibration.method == "permutation" and 2 / math.comb(min(n, 60), min(n, 60) // 2) > alpha:
        return [
            f"alpha={alpha:g} is out of reach with {n} rows: too few of their orders differ for "
            "even a perfect step to be rejected. Use more rows or a larger alpha."
        ]
    return []


def asymptotic_doubts(spectrum: Spectrum, grid: Floats) -> list[str]:
    """List the reasons not to trust the Gaussian limit."""
    dimension = effective_dimension(ridge_weights(spectrum.padded, grid)).min()
    if dimension >= _MIN_DIMENSION:
        return []
    return [
        "calibration='asymptotic' needs many features of comparable weight, but with few features "
        f"or a few dominant factors these data act like only {dimension:.0f}. P-values will be "
        "too small; use calibration='auto' or 'permutation'."
    ]
