"""What an analysis would cost, so that too much is refused before any work starts."""

import math

from .._calibration.gaussian import limit_cost
from .._machine.limits import TooLargeError, check_work, memory_at_hand
from .._options.table import Options
from .._statistic.forms import draw_cost
from .._statistic.segments import Scan
from .._targets.ranks import COMPONENTS, COSINES

_MODEL_OPERATIONS = 5e3  # for each value of the principal components
_BYTES_A_ROW = {"slope": 3500.0, "coefficients": 7000.0}  # whose candidates are written out
_SMALLER_SCAN = {
    "mc": "Use scan='disc'",
    "disc": "Use a larger trim or scan='sc'",
    "sc": "Use fewer values of ridge",
}


def check_scan(scan: Scan, p: int, options: Options, n_resamples: int) -> None:
    """Refuse a scan that is too large, with its `n_resamples` draws and, if any, their model."""
    n = scan.n
    n_segments, n_triples = scan.size
    what = f"scan={scan.kind!r} on {n:,} rows"
    # Bounds rule out most triples of the full scan unseen.
    scanning = _n_ridge(options) * n_triples * (0.2 if scan.kind == "mc" else 1.0)
    n_draws = 5 + n_resamples
    check_work(
        what,
        f"{_SMALLER_SCAN[scan.kind]}, fewer n_resamples, or find_changes.",
        n_bytes=_table_bytes(n_segments, options),
        operations=_operations(n, p, n_segments, n_draws, options) + scanning * n_draws,
    )
    if options.calibration == "asymptotic":
        check_work(
            f"calibration='asymptotic' with {what}",
            "Use calibration='permutation' or scan='sc'.",
            n_bytes=0 if scan.kind == "sc" else 100.0 * n * n,
            operations=(limit_cost(scan, _n_ridge(options)) + scanning) * n_draws,
        )
    if n_resamples:  # the statistic alone needs no model of the noise
        _check_memory(n, p, options)


def check_search(n: int, p: int, options: Options) -> None:
    """Refuse a search for changes that is too large."""
    check_work(
        f"find_changes on {n:,} rows",
        "Use fewer n_resamples, or average neighbouring rows.",
        n_bytes=_table_bytes(10 * n, options),
        operations=_operations(n, p, 3 * n, options.n_resamples, options),
    )
    _check_memory(n, p, options)


def _check_memory(n: int, p: int, options: Options) -> None:
    """Refuse an analysis that would not fit even if its noise were independent.

    The bytes are measured, beyond those of the prepared values. Slow directions and many changes
    take several times as many, so the remedy leaves room for them.
    """
    pairs = math.comb(min(p, COMPONENTS) + 1, 2)
    widths = {"correlation": max(p, pairs), "distribution": COSINES * p + pairs}
    width = widths.get(options.change_in, p)
    n_bytes = n * (_BYTES_A_ROW.get(options.change_in, 550.0) + 12 * width + 40 * min(n, width))
    if n_bytes > (at_hand := memory_at_hand()):
        raise TooLargeError(
            f"An analysis of {n:,} rows and {p:,} features needs at least {n_bytes / 2**30:,.2f} "
            f"GiB of memory, past the limit of {at_hand / 2**30:,.2f} GiB that this process can "
            f"still have. Average every {math.ceil(5 * n_bytes / max(at_hand, 1)):,} neighbouring "
            "rows, keep fewer features, or use a machine with more memory."
        )


def _operations(n: int, p: int, n_segments: int, n_draws: int, options: Options) -> float:
    """Estimate the work of the model of noise and of the tables of `n_draws` resamples."""
    each = min(draw_cost(n, min(n, p), _n_ridge(options), n_segments))
    return _MODEL_OPERATIONS * n * min(n, p) + each * n_draws


def _n_ridge(options: Options) -> int:
    return 3 if options.ridge is None else len(options.ridge)


def _table_bytes(n_segments: int, options: Options) -> float:
    return n_segments * (40.0 + 32 * _n_ridge(options))
