"""What an analysis would cost, so that too much is refused before any work starts."""

from .._calibration.gaussian import limit_cost
from .._machine.limits import check_work
from .._machine.types import Floats
from .._options.table import Options
from .._statistic.forms import draw_cost
from .._statistic.segments import Scan


def check_scan(scan: Scan, p: int, options: Options, n_resamples: int) -> None:
    """Refuse a scan that is too large, with its `n_resamples` draws."""
    n = scan.n
    n_ridge = _count(options.ridge)
    n_segments, n_triples = scan.size
    what = f"scan={scan.kind!r} on {n:,} rows"
    remedy = {
        "mc": "Use scan='disc'",
        "disc": "Use a larger trim or scan='sc'",
        "sc": "Use fewer values of ridge",
    }
    n_bytes = _table_bytes(n_segments, n_ridge)
    # Bounds rule out most triples of the full scan unseen.
    scanning = n_ridge * n_triples * (0.2 if scan.kind == "mc" else 1.0)
    each = min(draw_cost(n, min(n, p), n_ridge, n_segments)) + scanning
    n_draws = 5 + n_resamples
    hint = f"{remedy[scan.kind]}, fewer n_resamples, or find_changes."
    check_work(what, hint, n_bytes=n_bytes, operations=each * n_draws)
    if options.calibration == "asymptotic":
        check_work(
            f"calibration='asymptotic' with {what}",
            "Use calibration='permutation' or scan='sc'.",
            n_bytes=0 if scan.kind == "sc" else 100.0 * n * n,
            operations=(limit_cost(scan, n_ridge) + scanning) * n_draws,
        )


def check_search(n: int, p: int, options: Options) -> None:
    """Refuse a search for changes that is too large."""
    n_segments = 10 * n
    n_ridge = _count(options.ridge)
    check_work(
        f"find_changes on {n:,} rows",
        "Use fewer n_resamples, or average neighbouring rows.",
        n_bytes=_table_bytes(n_segments, n_ridge),
        operations=min(draw_cost(n, min(n, p), n_ridge, n_segments)) * options.n_resamples,
    )


def _count(grid: Floats | None) -> int:
    return 3 if grid is None else len(grid)


def _table_bytes(n_segments: int, n_ridge: int) -> float:
    return n_segments * (40.0 + 32 * n_ridge)
