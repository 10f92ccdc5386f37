"""The paper's six figures of power curves: results/power.nc.

About 30 minutes on one core. One replicate serves 66 alternatives, because adding a shift to the
noise changes every matrix in the statistics by a term of low rank. The power notebook checks these
updates against the public functions.
"""

import numpy as np
import xarray as xr

from ridgecp import simulate
from ridgecp._options.checks import seed
from ridgecp._statistic import spectrum
from ridgecp._statistic.maxima import scan_maxima
from ridgecp.baselines import _norms, _ustat

from . import CHECKPOINTS, RESULTS, load, save, size
from .size import ALPHA, COVARIANCES, SCANS, TRIM, N

GRID = {"p": [200, 300, 600, 800], "covariance": COVARIANCES}
N_REPLICATES, SEED = 300, 2
SHIFTS = ["iid", "correlated", "sparse"]
RIVALS = ["cov_norm", "ustat", "linf", "l2"]
TESTS = ["sc", "disc", *RIVALS]
# The rivals' scan, and the largest effective sample size N(t) that it finds in each pattern.
PATTERNS = {"single": ("sc", 100), "epidemic": ("disc", 60)}
# The mean of the standardized ℓ2 statistic at the change, were Σ the identity.
DRIFTS = np.array([0, 0.25, 0.5, 1, 1.6, 2.4, 3.4, 4.8, 7, 11, 18])


def strengths(p, pattern, shift):
    """Return the values of c, to two digits; a step has about the same ‖δ‖² in every model."""
    squared_norm = DRIFTS * np.sqrt(2 * p) / PATTERNS[pattern][1]
    exact = np.sqrt(squared_norm / 75) if shift == "sparse" else squared_norm / p
    return np.array([float(f"{c:.2g}") for c in exact])


class Whitened:
    """The ridge statistics and Cov-Norm of ``noise + outer(profile, δ)`` for any δ.

    With v the centred unit profile, the centred data are Z + v aᵀ, where Z is the noise less its
    part along v, and only a depends on δ. By the Sherman–Morrison formula their hat matrix is
    H + v vᵀ - (v - y)(v - y)ᵀ / (1 + β), where H is that of Z, B = (ZᵀZ + (n - 1)λI)⁻¹, y = ZBa
    and β = aᵀBa.
    """

    def __init__(self, noise, profile):
        centred = profile - profile.mean()
        self.length = np.linalg.norm(centred)
        self.v = centred / self.length
        self.offset = self.v @ noise
        self.z = noise - noise.mean(axis=0) - np.outer(self.v, self.offset)
        values, vectors = np.linalg.eigh(self._smaller_gram())
        rank = min(N - 2, noise.shape[1])
        self.values, self.vectors = values[-rank:], vectors[:, -rank:]
        if noise.shape[1] < N:
            self.vectors = self.z @ (self.vectors / np.sqrt(self.values))
        columns = np.c_[self.vectors, self.v]
        self.tables = {k: _norms.feature_tables(columns, s.segments) for k, s in SCANS.items()}

    def _smaller_gram(self):
        return self.z.T @ self.z if self.z.shape[1] < N else self.z @ self.z.T

    def statistics(self, deltas, rival_scan):
        """Return T_sc, T_disc and Cov-Norm (NaN unless p < n), one for each row of `deltas`."""
        p = self.z.shape[1]
        a = self.offset + self.length * deltas
        norms = (a * a).sum(axis=1)
        # The default grid when no eigenvalue leads (L = 0), times n - 1; then λ = 0 for Cov-Norm.
        multiples = [max(p / (N - 1), 1) / 10, 1, 10]
        if p < N:
            multiples.append(0)
        lam = np.multiply.outer(multiples, (self.values.sum() + norms) / p)

        m = a @ self.z.T @ self.vectors
        inverse = 1 / (self.values + lam[..., None])
        w, y, inside = self.values * inverse, m * inverse, m * m / self.values
        beta = (inside * inverse).sum(axis=-1)
        if p >= N:
            beta += (norms - inside.sum(axis=-1)) / lam
        taken = (1 + (y * y).sum(axis=-1)) / (1 + beta)
        trace = w.sum(axis=-1) + 1 - taken
        squares = (w * w).sum(axis=-1) + 1 + taken**2 - 2 * (1 + (w * y * y).sum(-1)) / (1 + beta)

        weights = np.c_[w.reshape(lam.size, -1), np.ones(lam.size)]
        residuals = self.v - y.reshape(lam.size, -1) @ self.vectors.T
        maxima = {}
        for kind, scan in SCANS.items():
            update = _norms.feature_tables(residuals.T, scan.segments) / (1 + beta.reshape(-1, 1))
            q = weights @ self.tables[kind] - update
            maxima[kind] = (N - 1) * scan_maxima(q, scan).reshape(lam.shape)
        deviation = np.sqrt(2 * (squares[:3] - trace[:3] ** 2 / (N - 1)))
        ridge = [((maxima[kind][:3] - trace[:3]) / deviation).max(axis=0) for kind in SCANS]
        return *ridge, maxima[rival_scan][3] if p < N else np.full(len(deltas), np.nan)


class Unwhitened:
    """The U-statistic, ℓ∞ and ℓ2 of ``noise + outer(profile, δ)`` for any δ."""

    def __init__(self, noise, sums, profile, kind):
        self.noise, self.sums, self.profile, self.scan = noise, sums, profile, SCANS[kind]
        self.sets = _ustat.candidates(N, kind, TRIM)
        tables = _norms.feature_tables(noise, self.scan.segments)
        self.table = tables.sum(axis=0)
        self.noise_peaks = np.sqrt(scan_maxima(tables, self.scan))
        self.profile_peak = np.sqrt(_norms.l2(profile[:, None], self.scan))

    def statistics(self, deltas):
        """Return the three statistics for each row of `deltas`, all multiples of the last."""
        # In a basis that starts with δ only one feature moves, and sums add up over features.
        direction = deltas[-1] / np.linalg.norm(deltas[-1])
        still = self.noise @ direction[:, None]
        moved = still + np.outer(self.profile, deltas @ direction)
        rest = self.sums - _ustat.pair_sums(still)
        ustat = [
            _ustat.self_normalised(rest + _ustat.pair_sums(column[:, None]), self.sets)
            for column in moved.T
        ]
        tables = _norms.feature_tables(np.c_[still, moved], self.scan.segments)
        l2 = scan_maxima(self.table - tables[0] + tables[1:], self.scan)
        return ustat, [self._linf(delta) for delta in deltas], l2

    def _linf(self, delta):
        def among(features):
            x = self.noise[:, features] + np.outer(self.profile, delta[features])
            return _norms.linf(x, self.scan)

        # By the triangle inequality, only the few features whose bound is high can win.
        bound = (self.noise_peaks + self.profile_peak * np.abs(delta)) ** 2
        return among(bound >= 0.999 * among(np.argsort(bound)[-4:]))


def replicate(cell, rng):
    """Return every test's statistic for every pattern, shift model and strength."""
    design = {**cell, "rng": seed(rng)}
    noise = simulate.sample(N, **design).x
    sums = _ustat.pair_sums(noise)
    out = np.empty((len(PATTERNS), len(SHIFTS), len(TESTS), len(DRIFTS)))
    for i, (pattern, (kind, _)) in enumerate(PATTERNS.items()):
        profile = simulate.sample(N, 1, locations=pattern, shift=[1]).mean[:, 0]
        whitened, unwhitened = Whitened(noise, profile), Unwhitened(noise, sums, profile, kind)
        for j, shift in enumerate(SHIFTS):
            # The shift has its own random stream, so two rows are enough to draw it.
            unit = simulate.sample(2, locations="single", shift=shift, **design).shifts[0]
            c = strengths(cell["p"], pattern, shift)
            deltas = np.outer(c if shift == "sparse" else np.sqrt(c), unit)
            out[i, j] = [*whitened.statistics(deltas, kind), *unwhitened.statistics(deltas)]
    coords = {"pattern": list(PATTERNS), "shift": SHIFTS, "test": TESTS}
    return {"statistic": xr.DataArray(out, coords, (*coords, "step"))}


def rival_null(cell, rng):
    """Return the rivals' statistics on the null data sets of the size study."""
    out = np.full((len(COVARIANCES), len(SCANS), len(RIVALS)), np.nan)
    for i, x in enumerate(size.datasets(cell, rng)[0]):
        sums = _ustat.pair_sums(x)
        vectors = spectrum.decompose(x).vectors if cell["p"] < N else None
        for j, (kind, scan) in enumerate(SCANS.items()):
            out[i, j] = [
                np.nan if vectors is None else (N - 1) * _norms.l2(vectors, scan),
                _ustat.self_normalised(sums, _ustat.candidates(N, kind, TRIM)),
                _norms.linf(x, scan),
                _norms.l2(x, scan),
            ]
    coords = {"covariance": COVARIANCES, "scan": list(SCANS), "test": RIVALS}
    return {"statistic": xr.DataArray(out, coords, list(coords))}


def ridge_null():
    """Return the Gaussian cells of the size study, run first if stale, together with p = 200."""
    live = simulate.run(size.replicate, size.GRID, n_replicates=1, rng=size.SEED).statistic
    stored = (RESULTS / "size.nc").exists() and load("size").statistic.isel(replicate=[0])
    if stored is False or not np.allclose(stored, live, rtol=1e-5):
        size.run()
    extra = size.null_study({"noise": ["normal"], "p": [200]}, "power_ridge_null")
    parts = [part[["statistic", "critical_value"]] for part in (extra, load("size"))]
    return xr.concat([p.sel(noise="normal", drop=True) for p in parts], "p").sel(p=GRID["p"])


def run():
    study = simulate.run(
        replicate, GRID, n_replicates=N_REPLICATES, checkpoint=CHECKPOINTS / "power", rng=SEED
    )
    rivals = simulate.run(
        rival_null,
        {"noise": "normal", "p": GRID["p"]},
        n_replicates=size.N_REPLICATES,
        checkpoint=CHECKPOINTS / "power_rival_null",
        rng=size.SEED,
    ).statistic.drop_vars("noise")
    ridge = ridge_null().rename(scan="test")
    scans = xr.DataArray([kind for kind, _ in PATTERNS.values()], {"pattern": list(PATTERNS)})
    rivals = rivals.sel(scan=scans).drop_vars("scan")
    null = xr.concat([ridge.statistic.expand_dims(pattern=list(PATTERNS)), rivals], "test")

    statistic = study.statistic
    c = [[[strengths(p, a, b) for b in SHIFTS] for a in PATTERNS] for p in GRID["p"]]
    study["strength"] = (("p", "pattern", "shift", "step"), c)
    study["critical_value"] = size.critical_values(null, "replicate")
    study["reject"] = (statistic > study.critical_value).transpose(..., "replicate")
    # Only the first two tests have a limit; the others get NaN, which rejects nothing.
    study["asymptotic_critical_value"] = ridge.critical_value.reindex(test=TESTS)
    study["asymptotic_reject"] = (statistic > study.asymptotic_critical_value).transpose(
        ..., "replicate"
    )
    study["asymptotic_size"] = (null > study.asymptotic_critical_value).mean("replicate")
    for name, values in [("first_statistics", statistic), ("first_null_statistics", null)]:
        study[name] = values.isel(replicate=slice(2)).rename(replicate="first")
    study.attrs.update(
        n=N,
        trim=TRIM,
        alpha=ALPHA,
        noise="normal",
        ridge="default grid with L = 0",
        calibration="Monte Carlo (reject) and asymptotic (asymptotic_reject)",
        n_null_draws=size.N_REPLICATES,
        null_seed=str(size.SEED),
    )
    save(study.drop_vars("statistic"), "power")
