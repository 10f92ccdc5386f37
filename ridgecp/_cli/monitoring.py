"""``--monitor``: take some of a file's rows as the reference, and monitor those after them."""

from typing import Any

import ridgecp as rcp

from .arguments import MONITORING, WATCHED


def monitored(x: Any, options: dict[str, Any], watch: Any = None) -> Any:
    """Return the monitor after the rows of `x`. Without a saved one, `x` holds the reference."""
    import numpy as np
    import pandas as pd

    from .._input.convert import convert
    from .._input.covariates import aligned
    from .._options import checks
    from .state import unseen

    source, dim = convert(x, options.get("dim"))
    labels = source.get_index(dim).rename(dim)
    table = aligned(options.get("covariates"), source, labels, np.arange(len(labels)))

    def covariates(rows: Any) -> dict[str, Any] | None:
        return table.iloc[rows].to_dict("list") or None

    if watch is None:
        start, stop = options["monitor"]
        checks.integer(f"With {len(labels)} rows, --monitor", abs(stop or 1), 1, len(labels))
        rows = slice(start, stop)
        # The command keeps its own notes as attributes of the monitor's first row.
        reference = source.assign_coords({dim: source[dim]}).isel({dim: rows})
        given = {name: options[name] for name in options.keys() & {*MONITORING, *WATCHED}}
        given |= {"dim": dim, "covariates": covariates(rows)}
        watch = rcp.monitor(reference.assign_attrs(monitor=(start, stop)), **given)
        new = np.arange(len(labels)) >= rows.indices(len(labels))[1]
    if labels.equals(pd.RangeIndex(len(labels))):  # as in any file without labels
        source = source.drop_vars([dim], errors="ignore")
    if "state" in options:
        new = unseen(watch, source)
    return watch.update(source.isel({dim: new}), covariates=covariates(new))
