"""What a screen keeps of its input, and what it refuses."""

import threading
import tracemalloc
from dataclasses import replace
from decimal import Decimal

import dask.array
import joblib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from samples import frame, normal

import ridgecp as rcp
from ridgecp._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")

X = frame(n=80)
SETS = {"a": X.columns[:4], "b": X.columns[4:]}
Z = pd.Series(normal(80, 1, 3)[:, 0], X.index)
QUICK = {"n_resamples": 39, "calibration": "permutation"}
FORMS = {
    "series in a dict": lambda z: {"z": z},
    "polars in a dict": lambda z: {"z": pl.Series(z.to_numpy())},
    "array in a dict": lambda z: {"z": z.to_xarray()},
    "categories in a dict": lambda z: {"z": pd.Categorical(z > 0)},
    "polars": lambda z: pl.DataFrame({"z": z.to_numpy()}),
    "arrow": lambda z: pa.array(z.to_numpy()),
    "shuffled": lambda z: z.sample(frac=1, random_state=0),
    "list": list,
}


@pytest.mark.parametrize("form", FORMS)
def test_covariates_are_used_hashed_and_saved_whole(form, tmp_path):
    def screen(z):
        return rcp.screen(X, SETS, covariates=FORMS[form](z), checkpoint=tmp_path / "c", **QUICK)

    out = screen(Z)
    alone = rcp.ridge_test(X[SETS["a"]], covariates=FORMS[form](Z), **QUICK)
    out.save(tmp_path / "out.nc")
    assert rcp.load(tmp_path / "out.nc")["a"].statistic == pytest.approx(alone.statistic)
    assert screen(Z).table.equals(out.table)
    with pytest.raises(ValueError, match="differs in covariates"):
        screen(Z.mask(np.arange(80) == 40, -Z))


def test_the_command_notices_a_changed_covariate(tmp_path, capsys):
    call = [str(tmp_path / "x.nc"), "--variable", "x", "--by", "site", "--covariates", "z"]
    call += ["--checkpoint", str(tmp_path / "c"), "--n-resamples", "39"]
    for z, status in ((Z, 0), (Z, 0), (Z.mask(np.arange(80) == 40, 9), 1)):
        variables = {"x": (("time", "site"), X.values[:, :2]), "z": ("time", z.values)}
        xr.Dataset(variables, {"time": X.index}).to_netcdf(call[0], engine="h5netcdf")
        assert main(call) == status
    assert "differs in covariates" in capsys.readouterr().err


def test_a_screen_that_lost_its_covariates_says_so(tmp_path):
    out = rcp.screen(X, SETS, covariates=Z, **QUICK)
    options = replace(out._record.options, covariates={"z": str(Z)})  # as version 2 stored it
    rcp.ScreenResult(replace(out._record, options=options)).save(tmp_path / "out.nc")
    loaded = rcp.load(tmp_path / "out.nc")
    assert loaded.table.equals(out.table)
    with pytest.raises(ValueError, match="did not keep the values of the covariate 'z'"):
        loaded["a"]


def test_what_cannot_be_stored_whole_is_refused(tmp_path):
    x = X.set_axis([object() for _ in X.index])
    with pytest.raises(TypeError, match="class object"):
        rcp.screen(x, SETS, checkpoint=tmp_path, **QUICK)
    with pytest.raises(TypeError, match="class object"):
        rcp.ridge_test(x, **QUICK).save(tmp_path / "out.nc")
    assert not list(tmp_path.iterdir())


def test_a_study_hashes_objects_that_have_no_pickle(tmp_path):
    class Local:
        def __init__(self, content):
            self.content = content

    def study(content):
        held = Local(content)

        def experiment(settings, rng):
            return {"value": float(held is None)}

        return rcp.simulate.run(experiment, {}, n_replicates=2, checkpoint=tmp_path)

    assert study(np.arange(5000)).equals(study(np.arange(5000)))
    with pytest.raises(ValueError, match="another study"):
        study(np.arange(5000) * (np.arange(5000) != 2500))
    with pytest.raises(TypeError, match="holds a lock"):
        study(threading.Lock())


def test_labels_of_arrows_decimals_are_restored(tmp_path):
    labels = [Decimal(k) / 100 for k in range(80)]
    x = X.set_axis(pd.Index(labels, dtype=pd.ArrowDtype(pa.decimal128(9, 2))))
    rcp.ridge_test(x, **QUICK).save(tmp_path / "out.nc")
    assert rcp.load(tmp_path / "out.nc").label == Decimal("0.25")


def test_the_header_of_an_exported_table_stays_text(tmp_path):
    path, table = tmp_path / "x.nc", tmp_path / "out.csv"
    xr.DataArray(X.values[:, :2], dims=("time", "=1+1"), name="x").to_netcdf(
        path, engine="h5netcdf"
    )
    assert main([str(path), "--by", "=1+1", "--output", str(table), "--n-resamples", "39"]) == 0
    assert table.read_text().startswith("'=1+1,")


def test_a_coordinate_may_have_other_chunks_than_the_data():
    x = xr.DataArray(X.values.reshape(80, 2, 4), dims=("time", "y", "x"))
    lat = xr.DataArray(np.arange(8.0).reshape(2, 4) // 3, dims=("y", "x"))
    lazy = x.chunk(x=2).assign_coords(lat=lat.chunk(x=3, y=1))
    for by in (["y", "x"], "lat"):
        expected = rcp.screen(x.assign_coords(lat=lat), by, **QUICK).table
        assert rcp.screen(lazy, by, **QUICK).table.equals(expected)


def test_a_backend_that_cannot_serve_is_named():
    with joblib.parallel_config("multiprocessing"), pytest.raises(ValueError, match="'loky'"):
        rcp.screen(X, SETS, n_jobs=2)


def lazy(*shape):
    return xr.DataArray(dask.array.zeros(shape, chunks=-1), dims=["time", *"ab"[: len(shape) - 1]])


TOO_MUCH = {
    "levels": (lambda: rcp.ridge_test(normal(3000, 2), covariates=list(map(str, range(3000))))),
    "trend": lambda: rcp.ridge_test(normal(100_000, 1), trend=50_000),
    "period": lambda: rcp.ridge_test(X, period=10**400),
    "square": lambda: rcp.ridge_test(np.broadcast_to(1.0, (15_000, 15_000))),
    "many series": lambda: rcp.screen(lazy(50, 10**5, 10**5), ["a", "b"]),
    "many features": lambda: rcp.screen(lazy(50, 10**10), {"first": [0]}),
    "one large series": lambda: rcp.screen(lazy(1000, 2, 10**6), "a"),
    "one long series": lambda: rcp.screen(lazy(10**9, 2), "a"),
}


@pytest.mark.parametrize("kind", TOO_MUCH)
def test_too_much_work_is_refused_before_it_is_allocated(kind):
    rcp.screen(X, SETS, **QUICK)  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"past the limit|degrees of freedom|finite number"):
            TOO_MUCH[kind]()
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def named_by_numbers(name):
    """Return two series of four features in three forms, each told apart by `name`."""
    heads = pd.MultiIndex.from_product([["a", "b"], range(4)], names=[name, "part"])
    long = pd.DataFrame(X.values.reshape(160, 4), X.index.repeat(2), list("stuv"))
    long.insert(0, name, ["a", "b"] * 80)
    return {
        "level": X.set_axis(heads, axis=1),
        "column": long,
        "dimension": xr.DataArray(X.values.reshape(80, 2, 4), dims=["time", name, "part"]),
    }


@pytest.mark.parametrize("form", ["level", "column", "dimension"])
def test_a_name_that_is_a_number_is_no_position(form):
    x = named_by_numbers(1)[form]
    out = rcp.screen(x, 1, **QUICK)
    assert out.table.equals(rcp.screen(named_by_numbers("1")[form], "1", **QUICK).table)
    assert out.with_data(x)[out.table.index[1]].pvalue == out.table["pvalue"].iloc[1]


def test_sets_may_lie_along_a_dimension_named_by_a_number():
    sets = {"a": range(4), "b": range(4, 8)}
    out = rcp.screen(xr.DataArray(X.values, dims=[0, 1]), sets, **QUICK)
    assert out.table.equals(rcp.screen(X.values, sets, **QUICK).table)


def test_an_untested_series_has_no_label_in_a_csv(tmp_path):
    path, table = tmp_path / "x.csv", tmp_path / "table.csv"
    X.iloc[:, :1].assign(flat=1.0).to_csv(path)
    assert main([str(path), "--by", "feature", "--output", str(table), "--n-resamples", "39"]) == 0
    assert pd.read_csv(table, keep_default_na=False)["label"].tolist()[1] == ""
