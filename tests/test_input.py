"""Input as people have it, and errors that name their cause."""

import warnings

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from samples import field, frame, normal, steps

import ridgecp as rcp

X = np.round(4 * steps(normal(40, 6), [17], 2))
DAYS = pd.date_range("2001-01-01", periods=40)
CUBE = xr.DataArray(X.reshape(40, 2, 3), {"time": DAYS}, ("time", "y", "x"))


def run(x, **options):
    return rcp.ridge_test(x, n_resamples=39, **options)


def holed(*cells, value=np.nan):
    data = pd.DataFrame(X.copy(), DAYS, list("abcdef"))
    for cell in cells:
        data.iloc[cell] = value
    return data


SAME = {
    "list": X.tolist(),
    "integers": X.astype(np.int8),
    "float32": X.astype(np.float32),
    "objects": X.astype(object),
    "fortran": np.asfortranarray(X),
    "rank 3": X.reshape(40, 2, 3),
    "masked": np.ma.masked_equal(np.c_[X, np.full(40, 999)], 999),
    "dask": dask.array.from_array(X, chunks=7),
    "frame": pd.DataFrame(X, DAYS),
    "nullable": pd.DataFrame(X).astype("Int64"),
    "two-level": pd.DataFrame(
        X,
        pd.MultiIndex.from_product([range(20), ["a", "b"]]),
        pd.MultiIndex.from_product([[0, 1], [0, 1, 2]]),
    ),
    "repeated names": pd.DataFrame(X, ["a"] * 40, ["c"] * 6),
    "time last": CUBE.transpose("y", "x", "time"),
    "chunked": CUBE.chunk(time=9),
    "dataset": xr.Dataset({"u": CUBE[:, 0], "v": CUBE[:, 1].T, "mask": CUBE[0].drop_vars("time")}),
    "offset": X + 1e9,
    "constant feature": np.c_[X, np.full(40, 0.1)],
    "duplicate columns": np.c_[X, X],
}


@pytest.mark.parametrize("name", SAME)
def test_same_numbers_same_answer(name):
    ridge = 2 * rcp.ridge_grid(X) if name == "duplicate columns" else None
    res, expected = run(SAME[name], ridge=ridge), run(X)
    assert_allclose(res.triples.values, expected.triples.values, atol=1e-9)
    assert (res.location, res.pvalue) == (17, expected.pvalue)


def test_booleans_and_single_series():
    assert run(X > 0).statistic == run((X > 0) * 1.0).statistic
    assert (
        run(pd.Series(X[:, 0])).statistic
        == run(X[:, 0].tolist()).statistic
        == run(X[:, :1]).statistic
    )


def test_the_input_is_not_modified_nor_followed():
    x = holed((3, 1)).to_numpy(copy=True)
    before = x.copy()
    fit = rcp.find_changes(x, missing="mean", standardize=True)
    assert_array_equal(x, before)
    means = fit.means
    x[:] = 0
    assert_array_equal(fit.means, means)


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.to_period("D"),
        xr.date_range("0001-01-01", periods=40, calendar="360_day", use_cftime=True),
        pd.Index([f"g{k}" for k in range(40)]),
        pd.Index(np.arange(40) // 3),
    ],
)
def test_labels_come_back(index):
    res = run(pd.DataFrame(X, index.rename("when")))
    assert res.label == index[17]
    assert list(res.profile.get_index("when")) == list(index)
    at = res.D.sel(t1=0.1, t2=0.3, t3=0.5)
    assert at["start"].item() == np.asarray(index)[4:5].item()
    assert (at.start_position, at.split_position, at.end_position) == (4, 12, 19)


@pytest.mark.parametrize("name", ["ridge", "start", "t1", "draw", "change", "statistic", "feature"])
def test_a_dimension_may_have_one_of_our_names(name):
    x = pd.DataFrame(X, pd.RangeIndex(40, name=name))
    res, fit = run(x), rcp.find_changes(x)
    assert float(res.to_dataset()["profile"].max()) == float(res.D.max()) == res.statistic
    assert fit.to_dataset()["shifts"].shape == (1, 6)
    assert fit.fitted().dims[0] == name


def test_choice_of_dimension():
    assert "along time" in str(run(field()))
    assert "6 observations along b" in str(
        run(xr.DataArray(X.T, dims=("b", "a")), trim=0.2, alpha=0.5)
    )
    assert run(xr.DataArray(X.T, dims=("b", "a")), dim="a").location == 17
    assert run(xr.DataArray(X.T, dims=("b", "year"))).location == 17
    assert "along row" in str(run(pd.DataFrame(X, columns=DAYS[:6])))


def test_bounds_variables_are_not_features():
    data = xr.Dataset({"u": CUBE, "edges": (("time", "two"), np.c_[DAYS, DAYS])})
    data.time.attrs["bounds"] = "edges"
    assert run(data).statistic == run(X).statistic


def test_empty_rows_and_features_are_dropped_and_reported():
    x = np.insert(np.c_[X, np.full(40, np.nan), np.ones(40)], [0, 5, 17, 40], np.nan, axis=0)
    res = run(x)
    assert (res.statistic, res.location) == (run(X).statistic, 20)
    assert "1 empty feature dropped, 1 constant feature dropped, 4 empty rows dropped" in str(res)
    assert res.profile.shape[1] == 44
    assert rcp.find_changes(x).confint()["lower"].tolist() == [20]


def test_scattered_gaps():
    x = holed((4, 2), (9, 0), (11, 2))
    with pytest.raises(ValueError, match=r"3 missing values.*time=2001-01-05.*'c'.*missing='drop'"):
        run(x)
    assert run(x, missing="drop").statistic == run(x.dropna(axis=1)).statistic
    assert run(x, missing="mean").statistic == pytest.approx(run(x.fillna(x.mean())).statistic)
    assert run(x.astype("Float64"), missing="drop").statistic == run(x, missing="drop").statistic


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (holed((2, 1), value=-np.inf), r"1 infinite value.*2001-01-03.*'b'"),
        (X + 1j, "complex"),
        (holed().assign(site="north"), r"Column 'site'.*text 'north'.*set_index"),
        (holed().reset_index(), r"Column 'index'.*dates"),
        (holed().assign(g=pd.Categorical([1, 2] * 20)), r"Column 'g'.*categories"),
        (X.astype(str), "text"),
        (xr.Dataset({"u": CUBE, "note": ("time", ["a"] * 40)}), "Variable 'note'"),
        ([[1, 2], [3]] * 5, "different lengths"),
        (X[:3], "too few rows: 3"),
        (X[:8], r"too few rows for trim=0.1.*trim=0.125"),
        (np.empty((0, 3)), "too few rows: 0"),
        (np.empty((20, 0)), "no features"),
        (np.ones((20, 3)), "constant"),
        (np.full((20, 3), np.nan), "NaN"),
        (np.eye(20), "equally far apart"),
        (X * 1e200, "Change its units"),
        ("data.csv", "ridgecp.read"),
        (None, "got NoneType"),
        ({"a": [1, 2]}, "got dict"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_bad_data(x, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(x)


SHARED = [("alpha", 0), ("alpha", "5%"), ("alpha", np.nan), ("calibration", "boot"), ("dim", "z")]
SHARED += [("n_resamples", 0), ("n_resamples", 9.5), ("missing", None), ("standardize", "yes")]
SHARED += [("ridge", 0), ("ridge", [1, -2]), ("ridge", np.inf), ("ridge", "big"), ("ridge", [])]
SHARED += [("rng", -1), ("rng", "a"), ("bandwidth", -1), ("bandwidth", 30), ("block_length", 21)]


@pytest.mark.parametrize(
    ("function", "name", "value"),
    [(f, *pair) for f in (rcp.ridge_test, rcp.find_changes) for pair in SHARED]
    + [(rcp.ridge_test, *pair) for pair in [("scan", "all"), ("trim", 0.5), ("trim", True)]]
    + [
        (rcp.find_changes, *pair)
        for pair in [("min_size", 21), ("n_changes", 8), ("calibration", "asymptotic")]
    ]
    + [(rcp.ridge_grid, "n_leading", 6), (rcp.ridge_grid, "digits", 0)]
    + [(rcp.scan_statistic, "bandwidth", 1.5)],
)
def test_bad_arguments_are_named_with_their_value(function, name, value):
    with pytest.raises((ValueError, TypeError)) as caught:
        function(X, **{name: value})
    assert name in str(caught.value)
    assert repr(value) in str(caught.value)


def test_a_band_needs_block_calibration():
    with pytest.raises(ValueError, match="bandwidth=2 applies only to calibration='block'"):
        run(X, calibration="permutation", bandwidth=2)


@pytest.mark.parametrize(
    ("x", "options", "remedy"),
    [
        (normal(100_000, 1), {"scan": "mc"}, "scan='disc'"),
        (normal(100_000, 1), {"calibration": "asymptotic"}, "calibration='permutation'"),
        (dask.array.zeros((10**6, 10**5)), {}, "fewer rows or features"),
    ],
)
def test_work_past_the_limits_is_refused(x, options, remedy):
    with pytest.raises(ValueError, match=f"past the limit.*{remedy}"):
        rcp.ridge_test(x, **options)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (frame().iloc[np.r_[0:9, 10, 9, 11:60]], {}, "out of order: 1975-10-01 follows 1975-11-01"),
        (frame()[::-1].rename(index=str), {}, "out of order"),
        (frame() * np.r_[1, 1e3, np.ones(6)], {}, r"'f1'.*standardize=True"),
        (X, {"calibration": "asymptotic"}, "few features"),
        (
            normal(100, 200) + normal(100, 2, 1) @ normal(2, 200),
            {"calibration": "asymptotic"},
            "factors",
        ),
        (X, {"alpha": 0.01}, "out of reach.*n_resamples=99"),
        (X[14:20], {"trim": 0.2}, "out of reach"),
    ],
)
def test_doubts_are_warned_of_and_printed(x, options, message):
    with pytest.warns(rcp.AssumptionWarning) as caught:
        res = run(x, **options)
    assert [str(w.message) for w in caught] == list(res.warnings)
    assert pd.Series(res.warnings).str.contains(message).any()
    assert res.warnings[0] in " ".join(str(res).split())
    assert caught[0].filename == __file__


def test_sound_input_raises_no_doubt():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run(normal(150, 200), calibration="asymptotic")
        scaled = run(frame() * np.r_[1, 1e200, np.ones(6)], standardize=True)
    assert scaled.statistic == pytest.approx(run(frame(), standardize=True).statistic)
    # Permutation needs scales that are blind to the order, so there they are the plain ones.
    blind = run(frame(), standardize=True, calibration="permutation")
    assert blind.statistic == pytest.approx(run(frame() / frame().std()).statistic)
