"""``--monitor ROWS``: take a file's first rows as the reference, and monitor the rest."""

from typing import Any

import ridgecp as rcp

from .arguments import ANALYSING, flag_of

OPTIONS = ("horizon", "check")
_SHARED = ("dim", "trend", "period", "covariates", "alpha", "standardize", "missing", "rng")


def conflicts(options: dict[str, Any]) -> str:
    """Say which of the `options` do not go with monitoring, or with its absence; or nothing."""
    if "monitor" not in options:
        misplaced = options.keys() & OPTIONS
        return "--horizon and --no-check apply only with --monitor" if misplaced else ""
    others = options.keys() & ({"locate", "by", *ANALYSING} - set(_SHARED))
    return "; ".join(f"{flag_of(name)} does not apply with --monitor" for name in sorted(others))


def monitor_after(rows: int, x: Any, **options: Any) -> Any:
    """Return the monitor of `x` after its first `rows`."""
    import numpy as np

    from .._input.convert import convert, flat
    from .._input.covariates import aligned
    from .._options import checks

    source, dim = convert(x, options.pop("dim", None))
    labels = flat(source.get_index(dim)).rename(dim)
    checks.integer(f"With {len(labels)} rows, --monitor", rows, 1, len(labels))
    earlier = later = None
    if "covariates" in options:
        table = aligned(options.pop("covariates"), source, labels, np.arange(len(labels)))
        earlier, later = table.iloc[:rows], table.iloc[rows:]
    watch = rcp.monitor(source.isel({dim: slice(rows)}), dim=dim, covariates=earlier, **options)
    return watch.update(source.isel({dim: slice(rows, None)}), covariates=later)
