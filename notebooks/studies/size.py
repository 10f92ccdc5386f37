"""The paper's size table under the Gaussian limit and under permutation: results/size.nc.

About 50 minutes on one core.
"""

from functools import partial

import numpy as np
import xarray as xr

from ridgecp import simulate
from ridgecp._calibration import gaussian, resample
from ridgecp._options.checks import seed
from ridgecp._statistic import forms, spectrum
from ridgecp._statistic.maxima import scan_maxima
from ridgecp._statistic.segments import Scan, shortest_segment

from . import CHECKPOINTS, save

N, TRIM, ALPHA, SEED = 400, 0.1, 0.05, 1
COVARIANCES = ["identity", "toeplitz", "poly_decay", "exp_decay"]
GRID = {"noise": ["normal", "t6", "poisson"], "p": [300, 500, 600, 800]}
SCANS = {kind: Scan(kind, N, shortest_segment(N, TRIM)) for kind in ("sc", "disc")}
N_REPLICATES, N_PERMUTATIONS = 2000, 19
LIMIT_BATCHES, LIMIT_BATCH = 400, 50


def datasets(cell, rng):
    """Return one draw of z under each covariance, and the seed of its permutations."""
    z = simulate.sample(N, cell["p"], noise=cell["noise"], rng=rng).x
    xs = [simulate.sample(*z.shape, covariance=c, noise=lambda *_: z).x for c in COVARIANCES]
    return xs, seed(rng)


def permutation_test(form, scan, orders):
    """Return the statistic, and whether it beats every one of the reordered data sets.

    With 19 orders that is rejection at 5%, and the first order that wins settles it.
    """

    workspace = forms.Workspace(form)

    def maximum(order):
        q = forms.tables(form, scan.segments, order[None], np.ones((1, N)), workspace)
        return scan_maxima(q, scan).max()

    statistic = maximum(np.arange(N))
    return statistic, all(maximum(order) < statistic for order in orders)


def replicate(cell, rng):
    """Test one null draw under the four covariances with both scans."""
    xs, permutation_seed = datasets(cell, rng)
    sampler = resample.permutations(np.random.default_rng(permutation_seed), np.array([0, N]))
    orders, _ = sampler(N_PERMUTATIONS)
    outcomes, kernels = [], []
    for x in xs:
        decomposed = spectrum.decompose(x)
        ridge = spectrum.default_grid(decomposed)
        form = forms.paper_form(decomposed, ridge)
        outcomes.append([permutation_test(form, scan, orders) for scan in SCANS.values()])
        kernels.append(spectrum.ridge_correlation(decomposed.padded, ridge))
    outcomes = xr.DataArray(
        outcomes, {"covariance": COVARIANCES, "scan": list(SCANS)}, ("covariance", "scan", "item")
    )
    return {
        "statistic": outcomes[..., 0],
        "permutation_reject": outcomes[..., 1] > 0,
        "ridge_kernel": xr.DataArray(kernels, dims=("covariance", "row", "column")),
    }


def shuffled_maxima(x, part, count, rng):
    """Return T_disc for `count` shuffles of `x`, and the same over a `part` of its triples."""
    decomposed, scan = spectrum.decompose(x), SCANS["disc"]
    form = forms.paper_form(decomposed, spectrum.default_grid(decomposed))
    left, right, whole = scan.triples()

    def both(q):
        D = (q[..., left] + q[..., right] - q[..., whole]).max(axis=1)
        return np.c_[D.max(axis=1), D[:, part].max(axis=1)]

    shuffles = resample.permutations(rng, np.array([0, N]))
    return resample.resample(form, scan.segments, both, shuffles, count)


def limit_batch(kernels, cell, rng):
    """Draw maxima of the limit for every K_Λ in `kernels`, all mixed from the same fields."""
    scan = SCANS[cell["scan"]]
    fields = gaussian.gaussian_tables(rng, scan, 3 * LIMIT_BATCH).reshape(LIMIT_BATCH, 3, -1)
    roots = [gaussian.symmetric_root(kernel) for kernel in kernels.reshape(-1, 3, 3)]
    return {"maxima": [scan_maxima(root @ fields, scan).max(axis=1) for root in roots]}


def limit(kernels, n_batches=LIMIT_BATCHES, checkpoint=None):
    """Return the limit's maxima for a DataArray of K_Λ, with `row` and `column` last."""
    draws = simulate.run(
        partial(limit_batch, kernels.values),
        {"scan": list(SCANS)},
        n_replicates=n_batches,
        checkpoint=checkpoint,
        rng=SEED,
    )
    cells = kernels.isel(row=0, column=0)
    maxima = np.moveaxis(draws.maxima.values, 2, 0).reshape(*cells.shape, len(SCANS), -1)
    return xr.DataArray(
        maxima, {**cells.coords, "scan": list(SCANS)}, (*cells.dims, "scan", "draw")
    )


def critical_values(null, dim):
    """Return the 5% critical values of null draws that lie along `dim`."""
    return xr.apply_ufunc(
        resample.critical_value, null, ALPHA, input_core_dims=[[dim], []], vectorize=True
    )


def null_study(grid, name):
    """Return the replicates of `grid` with the critical values of the limit."""
    study = simulate.run(
        replicate, grid, n_replicates=N_REPLICATES, checkpoint=CHECKPOINTS / name, rng=SEED
    )
    study["ridge_kernel"] = study.ridge_kernel.mean("replicate")
    null = limit(study.ridge_kernel, checkpoint=CHECKPOINTS / f"{name}_limit")
    study["critical_value"] = critical_values(null, "draw")
    study["first_limit_draws"] = null.isel(draw=slice(5))
    return study.assign_attrs(
        n=N,
        trim=TRIM,
        alpha=ALPHA,
        ridge="default grid",
        calibration="asymptotic (critical_value) and permutation (permutation_reject)",
        n_limit_draws=null.sizes["draw"],
        n_permutations=N_PERMUTATIONS,
    )


def run():
    save(null_study(GRID, "size"), "size")
