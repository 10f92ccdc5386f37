"""What the other assumptions about the noise would answer."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import autoregression, normal, steps, under_a_fifth, walk_in_noise

import ridgecp as rcp
from ridgecp._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
both = pytest.mark.parametrize("analyse", [rcp.ridge_test, rcp.find_changes])

METHODS = ["permutation", "block", "likelihood"]
WALKS = normal(100, 20).cumsum(axis=0)
HOLED = np.where(normal(100, 20, 7) > 1.5, np.nan, steps(normal(100, 20), [40], 0.6))
CALLS = {
    "independent": (steps(normal(100, 20), [40], 0.4), {"rng": 3}),
    "short memory": (steps(autoregression(100, 20, 0.4), [40], 1), {"shift": "any"}),
    "wandering": (WALKS, {"standardize": True}),
    "messy": (HOLED, {"missing": "omit", "robust": True, "trend": 1}),
    "explicit": (WALKS, {"calibration": "permutation"}),
    "unseeded": (normal(60, 5), {"rng": None}),
}


def notes(result):
    printed = str(result).partition("warning: ")[0].split("note: ")[1:]
    return [" ".join(each.split()) for each in printed]


@both
@pytest.mark.parametrize("name", CALLS)
def test_each_row_is_the_explicit_call(analyse, name):
    x, options = CALLS[name]
    result = analyse(x, n_resamples=39, **options)
    table = result.sensitivity
    assert table.index.tolist() == METHODS
    assert table.index[table["chosen"]].tolist() == [result.calibration]
    for method, row in table.iterrows():
        explicit = analyse(
            x, n_resamples=39, **options | {"calibration": method, "rng": result.seed}
        )
        if analyse is rcp.ridge_test:
            assert row["pvalue"] == explicit.pvalue
        else:
            assert row["locations"] == explicit.locations
            assert row["pvalue"] == explicit.sensitivity["pvalue"][method]
            assert (row["pvalue"] <= 0.05) == bool(explicit.locations)


def test_locations_count_the_rows_of_the_input():
    x = steps(normal(100, 20), [40], 3)
    x[10:15] = np.nan
    table = rcp.find_changes(x, missing="drop", n_resamples=99).sensitivity
    assert [locations[0] for locations in table["locations"]] == [40] * 3


@both
def test_a_row_that_cannot_be_had_says_why(analyse):
    x = normal(100, 20)
    x[30:60, :10] = np.nan
    table = analyse(x, missing="omit", n_resamples=19).sensitivity
    assert table["pvalue"].isna().tolist() == [True, False, False]
    assert "gaps in x come in runs" in table["assumes"]["permutation"]


def test_an_old_file_has_only_its_own_row():
    paths = sorted((Path(__file__).parent / "data").rglob("*.nc"))
    earlier = [path for path in paths if path.parent.name != "e57c7ca"]  # which keeps every row
    results = [result for result in map(rcp.load, earlier) if hasattr(result, "sensitivity")]
    assert len(results) >= 4
    for result in results:
        table = result.sensitivity
        assert table["pvalue"].notna().tolist() == table["chosen"].tolist()
        assert table["assumes"][~table["chosen"]].str.contains("No answer: .*earlier ridgecp").all()


def comparisons(result):
    return [line for line in str(result).splitlines() if line.startswith("but assuming")]


@both
def test_a_line_gives_the_answers_that_disagree(analyse):
    result = analyse(WALKS, n_resamples=99)
    table = result.sensitivity
    assert (result.calibration, table["pvalue"]["likelihood"] > 0.05) == ("likelihood", True)
    (line,) = comparisons(result)
    assert "independent rows, p = 0.01" in line
    assert ("a short memory" in line) == (table["pvalue"]["block"] <= 0.05)
    assert line in result._repr_html_()
    (line,) = comparisons(analyse(WALKS, n_resamples=99, calibration="permutation"))
    assert f"wandering noise, p = {table['pvalue']['likelihood']:.2g}" in line
    if analyse is rcp.find_changes:
        assert f", {len(table['locations']['permutation'])} changes" in comparisons(result)[0]


@both
def test_answers_that_agree_get_no_line(analyse):
    assert under_a_fifth(lambda seed: comparisons(analyse(normal(60, 10, seed), n_resamples=39)))
    assert not comparisons(analyse(steps(normal(60, 10), [30], 3), n_resamples=39))
    res = rcp.ridge_test(steps(walk_in_noise(100, 30, step=0.3), [50], 5), n_resamples=39)
    assert (res.calibration, res.reject) == ("likelihood", True)
    assert "independent rows" not in "".join(comparisons(res))


@both
def test_the_table_is_shown_saved_and_pickled(analyse, tmp_path):
    result = analyse(WALKS, n_resamples=39)
    unopened = pickle.loads(pickle.dumps(result))
    result.save(tmp_path / "a.nc")
    for copy in (unopened, pickle.loads(pickle.dumps(result)), rcp.load(tmp_path / "a.nc")):
        pd.testing.assert_frame_equal(copy.sensitivity, result.sensitivity)
        assert str(copy) == str(result)
    assert max(map(len, str(result.sensitivity).splitlines())) <= 80


def test_the_table_is_in_the_json(tmp_path, capsys):
    np.save(tmp_path / "x.npy", WALKS)
    main([str(tmp_path / "x.npy"), "--locate", "--n-resamples", "39", "--json"])
    shown, fit = json.loads(capsys.readouterr().out), rcp.find_changes(WALKS, n_resamples=39)
    assert shown["sensitivity"] == fit.sensitivity.to_dict("index")
    assert shown["remarks"][1:] == comparisons(fit) + notes(fit) != []


def test_later_edits_to_the_input_do_not_reach_the_table():
    x = WALKS.copy()
    result = rcp.find_changes(x, n_resamples=19)
    x[:] = normal(100, 20)
    expected = rcp.find_changes(WALKS, n_resamples=19).sensitivity
    pd.testing.assert_frame_equal(result.sensitivity, expected)


def test_a_row_without_an_answer_prints_the_reason():
    x = normal(100, 20)
    x[30:60, :10] = np.nan
    printed = str(rcp.find_changes(x, missing="omit", n_resamples=19).sensitivity)
    assert "permutation: no answer: calibration='permutation' needs rows" in printed
    assert max(map(len, printed.splitlines())) <= 80


def test_a_long_series_gets_fewer_draws_and_no_blocks_that_cannot_hold(monkeypatch):
    monkeypatch.setattr("ridgecp._api.sensitivity._LONG", 50)
    table = rcp.ridge_test(WALKS).sensitivity
    assert table["pvalue"]["permutation"] == 1 / 101
    assert "pass calibration='block'" in table["assumes"]["block"]
    assert rcp.ridge_test(WALKS, calibration="block").sensitivity["pvalue"].notna().all()
