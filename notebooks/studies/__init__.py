"""The long simulations behind the notebooks. A module's `run()` rewrites its files in results/.

They call the package's public analyses. `size` and `power`, which repeat the paper's studies, reach
into its private numerics for speed, and their notebooks check them against the public names.
"""

from pathlib import Path

import pandas as pd
import xarray as xr

from ridgecp import simulate
from ridgecp._machine.atomic import replacing
from ridgecp._plots.style import PALETTE as PALETTE

RESULTS = Path(__file__).parent.parent / "results"
CHECKPOINTS = Path(__file__).parent.parent / ".checkpoints"
# A cell's labels seed its samples, so these are reworded only when a study is read.
WORDS = {
    "clear": "moderate",
    "glaring": "strong",
    "changing level": "changing variance",
    "level × 1.5": "SD × 1.5",
}


def save(study, name):
    """Write a study to results/NAME.nc, compressed and in single precision."""
    encoding = {
        key: {"zlib": True, "complevel": 9, "shuffle": True}
        | ({"dtype": "float32"} if values.dtype.kind == "f" else {})
        for key, values in study.data_vars.items()
        if values.ndim and values.dtype.kind in "biuf"
    }
    RESULTS.mkdir(exist_ok=True)
    with replacing(RESULTS / f"{name}.nc") as temporary:
        study.to_netcdf(temporary, engine="h5netcdf", encoding=encoding)


def _stored(name):
    return xr.load_dataset(RESULTS / f"{name}.nc", engine="h5netcdf")


def load(name):
    """Read results/NAME.nc, with its labels in the manual's words."""
    study = _stored(name)
    for dim, labels in study.indexes.items():
        if labels.isin(WORDS).any():
            study = study.assign_coords({dim: [WORDS.get(label, label) for label in labels]})
    return study


def run_part(studies, name, n_replicates=None, checkpoint=None, n_jobs=None, common=(), **part):
    """Run one of the `studies`, each (experiment, grid, replicates), or the `part` of its grid."""
    experiment, grid, full = studies[name]
    for key, labels in part.items():
        if isinstance(grid[key], dict):
            part[key] = {label: grid[key][label] for label in labels}
    options = {"n_replicates": n_replicates or full, "checkpoint": checkpoint, "n_jobs": n_jobs}
    return simulate.run(experiment, grid | part, common=common, **options)


def run_all(studies, replicate):
    """Run all the `studies` on every core, from their checkpoints, and save them."""
    for name in studies:
        save(replicate(name, checkpoint=CHECKPOINTS / name, n_jobs=-1), name)


def check(module, name, n_replicates=1, **part):
    """Compute the first replicates of a `part` of a study again, and compare the stored ones."""
    live = module.replicate(name, n_replicates, **part)
    xr.testing.assert_allclose(live, _stored(name).sel(part).isel(replicate=slice(n_replicates)))


def alarms_by(study, *dims):
    """Tabulate both analyses' false alarms in percent, pooled over all but one of `dims` in turn.

    The last line is the worst single cell of each analysis.
    """
    alarms = 100 * study[["ridge_test", "find_changes"]].reset_coords(drop=True).to_dataframe()
    lines = [alarms.groupby(dim, sort=False) for dim in dims]
    table = pd.concat([line.mean().assign(samples=line.size()) for line in lines])
    table.loc["all"] = [*alarms.mean(), len(alarms)]
    table.loc["worst cell"] = [*alarms.groupby(list(dims)).mean().max(), study.sizes["replicate"]]
    return table.round(1).astype({"samples": int})
