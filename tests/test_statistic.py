"""D against the paper's formulas, and the invariances that follow from them."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import normal, steps
from scipy.stats import ortho_group

import ridgecp as rcp
from ridgecp._calibration.resample import permutations
from ridgecp._options.checks import SCANS
from ridgecp._search.multiscale import lattice
from ridgecp._statistic import forms
from ridgecp._statistic.maxima import scan_maxima
from ridgecp._statistic.segments import Scan, shortest_segment
from ridgecp._statistic.spectrum import decompose

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")

shapes = st.tuples(st.integers(10, 30), st.integers(1, 45), st.integers(0, 10**6))
scans = st.sampled_from(SCANS)


def paper(x, **options):
    return rcp.ridge_test(x, calibration="permutation", n_resamples=19, **options)


@pytest.mark.parametrize("scan", SCANS)
@pytest.mark.parametrize("p", [1, 7, 22, 23, 60])
def test_d_is_the_papers(scan, p):
    x = steps(normal(23, p) * np.linspace(0.5, 2, p), [9])
    ridge = [0.05, 1.0, 3.0, 20.0]
    D = rcp.scan_statistic(x, scan=scan, ridge=ridge, trim=0.15)
    where = list(oracle.triples(scan, 23, 3))
    expected = np.full(D.shape, np.nan)
    axes = [np.round(D[t].values * 23).astype(int) for t in ("t1", "t2", "t3")]
    at = tuple(np.searchsorted(axis, k) for axis, k in zip(axes, np.transpose(where), strict=True))
    for index, lam in enumerate(ridge):
        expected[index][at] = oracle.statistic(x, lam, where)
    assert_allclose(D.values, expected, atol=1e-8)


@pytest.mark.parametrize("p", [6, 50])
def test_moments_are_the_papers(p):
    x, ridge = normal(20, p), [0.1, 1.0, 5.0]
    res = paper(x, ridge=ridge)
    theta, gamma = np.moveaxis(
        [[oracle.theta_and_gamma(x, i, j) for j in ridge] for i in ridge], 2, 0
    )
    assert_allclose(res.Theta_hat, theta[:, 0], rtol=1e-10)
    assert_allclose(res.Gamma_hat, gamma, rtol=1e-8)
    assert_allclose(res.ridge_kernel, gamma / np.sqrt(np.outer(*[gamma.diagonal()] * 2)), rtol=1e-8)
    assert_allclose(res.eigenvalues, np.linalg.eigvalsh(np.cov(x.T))[::-1][: min(p, 19)])


@pytest.mark.parametrize("p", [5, 50])
def test_extreme_ridges_reach_their_limits(p):
    x = normal(20, p)
    D = rcp.scan_statistic(x, scan="sc", ridge=[1e-250, 1e-9, 1e9, 1e250]).values.reshape(4, -1)
    assert_allclose(D[0], D[1], atol=1e-6)
    assert_allclose(D[3], D[2], atol=1e-6)
    assert_allclose(D[2], oracle.statistic(x, 1e3, oracle.triples("sc", 20, 2)), atol=0.02)


@pytest.mark.parametrize("p", [4, 40])
def test_one_huge_column_does_not_cost_the_others_their_digits(p):
    x = normal(20, p)
    big, bigger = (x * np.r_[scale, np.ones(p - 1)] for scale in (1e4, 1e9))
    assert_allclose(paper(bigger, ridge=1).triples, paper(big, ridge=1).triples, atol=1e-5)


@given(shapes, scans, st.sampled_from([1e-100, 0.37, 1e100]))
def test_rotation_shift_and_units_change_nothing(shape, scan, unit):
    x = normal(*shape)
    rotation = ortho_group.rvs(shape[1], random_state=0) if shape[1] > 1 else -np.eye(1)
    plain, moved = (
        paper(x, scan=scan),
        paper((x @ rotation + np.arange(shape[1])) * unit, scan=scan),
    )
    assert_allclose(moved.triples, plain.triples, atol=1e-7)
    assert_allclose(moved.D.ridge, plain.D.ridge * unit**2)
    assert moved.pvalue == plain.pvalue


@given(shapes, scans)
def test_reversing_time_mirrors_d(shape, scan):
    x = normal(*shape)
    forward, backward = (rcp.scan_statistic(y, scan=scan).values for y in (x, x[::-1]))
    assert_allclose(backward[:, ::-1, ::-1, ::-1].transpose(0, 3, 2, 1), forward, atol=1e-8)


@given(shapes)
def test_the_full_scan_contains_the_others(shape):
    sc, disc, mc = (paper(normal(*shape), scan=scan, trim=0.2) for scan in SCANS)
    for part in (sc, disc):
        assert part.statistic <= mc.statistic + 1e-9
        assert (part.null_distribution <= mc.null_distribution + 1e-4).all()  # single precision


@given(st.integers(4, 60), st.integers(1, 8), scans)
def test_scanning_sets_are_counted_without_building_them(n, h, kind):
    scan = Scan(kind, n, min(h, n // 2))
    assert scan.size == (len(scan.segments), len(list(oracle.triples(kind, n, scan.h))))


@given(st.integers(0, 10**6), scans)
def test_bounds_in_the_scan_never_lose_the_maximum(seed, kind):
    scan = Scan(kind, 70, 4)
    form = forms.paper_form(decompose(normal(70, 30, seed)), np.array([0.1, 10]))
    q = forms.table(form, scan.segments)
    left, right, whole = scan.triples()
    assert_allclose(scan_maxima(q, scan), (q[:, left] + q[:, right] - q[:, whole]).max(axis=1))


@pytest.mark.parametrize("p", [1, 8, 11])
def test_long_series_are_summed_tile_by_tile_in_a_reused_workspace(p):
    x, segments = normal(700, p), Scan("disc", 700, 150).segments
    assert (np.diff(segments.stop[segments.cache_order]) < 0).any()
    form = forms.Form(x, np.ones((1, p)), np.zeros((1, 700, 1)))
    workspace, pairs = forms.Workspace(form), list(zip(segments.start, segments.stop, strict=True))
    for order in (np.arange(700), np.random.default_rng(0).permutation(700)):
        q = forms.tables(form, segments, order[None], np.ones((1, 700)), workspace)
        expected = [(x[order[a:b]].sum(axis=0) ** 2).sum() / (b - a) for a, b in pairs]
        assert_allclose(q[0, 0], expected, atol=1e-10)


def test_the_shortest_segment_survives_rounding():
    for n in range(1, 500):
        for hundredths in range(1, 50):
            assert shortest_segment(n, hundredths / 100) == int(n * Fraction(hundredths, 100))
    assert Scan("disc", 400, 40).size[1] == 4845


@pytest.mark.parametrize("scan", SCANS)
@pytest.mark.parametrize(("p", "calibration"), [(1, "auto"), (70, "auto"), (5, "block")])
def test_a_clean_step_is_located_exactly(scan, p, calibration):
    for location in range(4, 40):
        x = steps(np.ones((43, p)), [location])
        res = rcp.ridge_test(x, scan=scan, calibration=calibration, n_resamples=19)
        assert (res.location, res.reject) == (location, True)


def test_grid_is_the_papers():
    x = normal(21, 60) * 3
    eigenvalues = np.linalg.eigvalsh(np.cov(x.T))[::-1]
    assert_allclose(rcp.ridge_grid(x), eigenvalues.mean() * np.array([0.3, 1, 10]))
    assert_allclose(rcp.ridge_grid(x, n_leading=2)[1], eigenvalues[2:].mean())
    assert_allclose(rcp.ridge_grid(x, digits=1), [2.7, 9, 90])
    assert_allclose(paper(x, ridge=rcp.ridge_grid(x)).triples, paper(x).triples)


@pytest.mark.parametrize(
    ("p", "multiples"), [(200, [1, 10]), (400, [1, 2, 10]), (4000, [1, 10, 20])]
)
def test_grid_is_sorted_without_duplicates(p, multiples):
    grid = rcp.ridge_grid(normal(21, p))
    assert_allclose(grid / grid.scale, multiples)


def test_scale_ignores_shifts_and_stays_positive():
    grid = rcp.ridge_grid(steps(normal(100, 80), [30, 60], 10))
    assert grid.n_leading == 2
    assert grid.scale == pytest.approx(1, rel=0.1)
    for x in (normal(20, 1), normal(20, 1) @ normal(1, 50), normal(20, 2) * [1, 1e6]):
        assert rcp.ridge_grid(x).scale > 0


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_only_the_blocks_between_known_changes_are_written_out(dtype):
    x, bounds = normal(60, 70), np.array([0, 25, 31, 60])
    form, segments = forms.Form(x, np.ones((1, 70)), np.ones((1, 60, 1))), lattice(bounds, 3)
    assert segments.blocks.tolist() == bounds.tolist()
    (order,), _ = draw = permutations(np.random.default_rng(0), bounds)(1)
    q = forms.tables(form, segments, *draw, forms.written_out(form, bounds, dtype))
    pairs = zip(segments.start, segments.stop, strict=True)
    expected = [(x[order[a:b]].sum(axis=0) ** 2).sum() / (b - a) - 1 for a, b in pairs]
    assert_allclose(q[0, 0], expected, rtol=1e-6)


@pytest.mark.parametrize("p", [185, 199, 200, 201])
def test_nearly_square_data_keep_their_digits(p):
    x = normal(200, p)
    x[80:] += normal(1, p, 1)
    where = [(0, 20, 200), (0, 80, 200)]
    for ridge in (1e-3, 1.0):
        found = rcp.scan_statistic(x, scan="sc", ridge=ridge).values.ravel()[[0, 60]]
        assert_allclose(found, oracle.statistic(x, ridge, where), rtol=1e-7)
