"""The study runner: seeds, labels, workers, checkpoints, and the size and power studies."""

import json
import os
import subprocess
import sys
from functools import partial

import joblib
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ridgecp.simulate import power_study, run, size_study

GRID = {"a": [1, 2.5], "b": ["x", "y"], "c": 3}


def draws():
    """An experiment made locally, so that workers receive it by value."""
    return lambda cell, rng: {"u": rng.random(), "v": cell["a"] * rng.random(2), "b2": cell["b"]}


def z_test(x, rng):
    before, after = np.split(x[:, 0], 2)
    return stats.norm.sf((after.mean() - before.mean()) * np.sqrt(len(x) / 4))


def test_results_carry_their_labels():
    def experiment(cell, rng):
        powers = xr.DataArray([cell["a"], cell["a"] ** 2], {"k": [1, 2]})
        return {"total": sum(cell["list"]) + cell["c"], "powers": powers}

    study = run(experiment, {**GRID, "list": {"short": [1], "long": [1, 9]}}, n_replicates=43)
    assert study.powers.sizes == {"a": 2, "b": 2, "list": 2, "replicate": 43, "k": 2}
    assert (study.powers == study.a**study.k).all()
    assert (study.total.sel(list="long") == 13).all()
    assert study.c == 3


def test_a_slice_recomputes_part_of_the_whole(tmp_path):
    whole = run(draws(), GRID, n_replicates=45, rng=np.random.default_rng(1))
    assert len(np.unique(whole.u)) == whole.u.size
    whole.to_netcdf(tmp_path / "study.nc", engine="h5netcdf")
    stored = xr.load_dataset(tmp_path / "study.nc").isel(a=0, b=[1], replicate=slice(3))
    grid = {"c": stored.c, "b": stored.b, "a": 1}
    xr.testing.assert_equal(run(draws(), grid, n_replicates=3, rng=int(stored.seed)), stored)
    assert (run(draws(), grid, n_replicates=3).u != stored.u).all()


def test_common_settings_share_random_numbers():
    u = run(draws(), GRID, n_replicates=5, common=["a"]).u
    assert_array_equal(u[0], u[1])
    assert (u.sel(b="x") != u.sel(b="y")).all()


def test_workers_change_nothing():
    xr.testing.assert_identical(
        run(draws(), GRID, n_replicates=9, n_jobs=2), run(draws(), GRID, n_replicates=9)
    )


def test_a_dask_cluster_changes_nothing(tmp_path):
    distributed = pytest.importorskip("distributed")
    tests = {"one": lambda x, rng: stats.norm.sf(x[0, 0]), "coin": lambda x, rng: rng.random()}
    study = partial(power_study, tests, 10, [2, 3], strength=[0, 1], n_replicates=4)
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        remote = study(checkpoint=tmp_path)
        where = run(lambda cell, rng: {"process": os.getpid()}, {}, n_replicates=2)
    assert os.getpid() not in where.process
    xr.testing.assert_identical(remote, study())


KILLED = """
import os, sys
from ridgecp.simulate import run
calls = []
def experiment(cell, rng):
    calls.append(1)
    if len(calls) == int(sys.argv[2]):
        os._exit(9)
    return {"u": rng.random()}
study = run(experiment, {"a": [1, 2]}, n_replicates=20, checkpoint=sys.argv[1])
print(len(calls), study.u.values.tolist())
"""


def test_a_killed_study_resumes(tmp_path):
    command = [sys.executable, "-c", KILLED, str(tmp_path / "deep" / "er")]
    assert subprocess.run([*command, "30"]).returncode == 9
    calls, values = subprocess.check_output([*command, "0"], text=True).strip().split(" ", 1)
    expected = run(lambda cell, rng: {"u": rng.random()}, {"a": [1, 2]}, n_replicates=20)
    assert values == str(expected.u.values.tolist())
    assert int(calls) < 20


def scaled(factor, cell, rng):
    return {"u": factor * (rng.random() > 2)}


@pytest.mark.parametrize(
    "change",
    [
        {"rng": 1},
        {"n_replicates": 3},
        {"common": ["a"]},
        {"grid": {"a": [2, 1], "m": {"k": [0]}}},
        {"grid": {"m": {"k": [0]}, "a": [1, 2]}},
        {"grid": {"a": [1, 2], "m": {"k": [1]}}},
        {"experiment": partial(scaled, 2)},
        {"experiment": lambda cell, rng: {"u": 0}},
    ],
)
def test_a_checkpoint_of_other_settings_is_refused(tmp_path, change):
    call = {"experiment": partial(scaled, 1), "grid": {"a": [1, 2], "m": {"k": [0]}}}
    call |= {"n_replicates": 2, "checkpoint": tmp_path}
    xr.testing.assert_identical(run(**call), run(**call))
    with pytest.raises(ValueError, match="belongs to another study"):
        run(**call | change)


def test_a_checkpoint_notices_a_changed_global(tmp_path, monkeypatch):
    def experiment(cell, rng):
        return {"u": GRID["c"]}

    run(experiment, {}, n_replicates=2, checkpoint=tmp_path)
    monkeypatch.setitem(GRID, "c", 4)
    with pytest.raises(ValueError, match="first replicate"):
        run(experiment, {}, n_replicates=2, checkpoint=tmp_path)


def test_an_error_names_its_replicate():
    with pytest.raises(ZeroDivisionError) as caught:
        run(lambda cell, rng: {"u": 1 / cell["a"]}, {"a": [1, 0]}, n_replicates=2)
    assert caught.value.__notes__ == ["In replicate 0 of the cell {'a': 0}."]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"experiment": 3}, "experiment must be a function"),
        ({"experiment": lambda cell, rng: 3}, "must return a dict"),
        ({"experiment": lambda cell, rng: {"u": None}}, "Use NaN"),
        ({"experiment": lambda cell, rng: {"a": 1}}, "also names a setting"),
        ({"experiment": lambda cell, rng: {"u": np.ones(len(cell["b"]) + int(cell["a"]))}}, "same"),
        ({"grid": [1]}, "grid must be a dict"),
        ({"grid": {"a": []}}, "at least one value"),
        ({"grid": {"a": [1, 1.0]}}, "no repeats"),
        ({"grid": {"a": [1, "x"]}}, "mixes"),
        ({"grid": {"a": [None]}}, "in a dict"),
        ({"common": ["z"]}, "common must"),
        ({"n_replicates": 0}, "n_replicates must"),
        ({"n_jobs": 0}, "n_jobs must"),
        ({"checkpoint": __file__}, "is a file"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(**{"experiment": draws(), "grid": GRID, "n_replicates": 2, **options})


def test_size_and_power_of_a_z_test_match_their_closed_form():
    options = {"alpha": 0.1, "n_replicates": 600}
    power = power_study({"z": z_test}, 16, 1, shift={"up": [1]}, strength=[0, 1], **options)
    exact = stats.norm.sf(stats.norm.isf(0.1) - 2 * power.strength)
    assert_allclose(power.rate.squeeze(), exact, atol=0.05)
    assert_allclose(power.stderr.squeeze(), np.sqrt(exact * (1 - exact) / 600), rtol=0.15)
    size = size_study({"z": z_test}, 16, 1, n_replicates=20)
    assert_array_equal(size.pvalue, power.pvalue.sel(shift="up", strength=0)[:20])


def test_tests_do_not_disturb_each_other():
    def vandal(x, rng):
        x[:] = 0
        return rng.random()

    both = size_study({"vandal": vandal, "z": z_test}, 8, 2, n_replicates=5)
    xr.testing.assert_equal(both.sel(test=["z"]), size_study({"z": z_test}, 8, 2, n_replicates=5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tests": z_test}, "dict of functions"),
        ({"tests": {"t": lambda x, rng: True}}, "must return a p-value"),
        ({"tests": {"t": lambda x, rng: np.nan}}, "must return a p-value"),
        ({"locations": [2, 5]}, "Give your own a label"),
        ({"covariance": np.eye(2)}, "Give your own a label"),
        ({"noise": ["normal", "gauss"]}, "noise must"),
        ({"alpha": 5}, "alpha must"),
    ],
)
def test_bad_studies_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        power_study(**{"tests": {"z": z_test}, "n": 8, "p": 2, "strength": 1, **options})


class Model:
    def __call__(self, cell, rng):
        return {"value": self.scale(cell["a"])}

    def scale(self, a):
        return a


EDITS = {
    "__call__": lambda self, cell, rng: {"value": cell["a"] ** 2},
    "scale": lambda self, a: a**2,
}


@pytest.mark.parametrize("method", EDITS)
@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: m.__call__, lambda m: lambda *a: m(*a)])
def test_a_checkpoint_notices_a_changed_method(method, wrap, tmp_path, monkeypatch):
    def study():
        return run(wrap(Model()), {"a": [1, 2]}, n_replicates=2, checkpoint=tmp_path)

    assert study().identical(study())
    monkeypatch.setattr(Model, method, EDITS[method])  # the first replicate stays as it was
    with pytest.raises(ValueError, match="methods"):
        study()


def test_a_checkpoint_without_the_record_of_methods_resumes(tmp_path):
    def study():
        return run(Model(), {"a": [1, 2]}, n_replicates=2, checkpoint=tmp_path)

    first, file = study(), tmp_path / "settings.json"
    settings = json.loads(file.read_text())
    file.write_text(json.dumps({k: v for k, v in settings.items() if "methods" not in k}))
    assert study().identical(first)
    assert json.loads(file.read_text()) == settings
