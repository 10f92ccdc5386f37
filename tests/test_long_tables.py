"""A long table is never analysed as one series, and the advice about it works."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from samples import normal, steps

import ridgecp as rcp
from ridgecp._cli import main

pytestmark = pytest.mark.filterwarnings("error")

N, P = 40, 6
X = (steps(normal(N, P), [17], 2) + 10 * np.arange(P)).round(2)
NAMES = {"text": list("abcdef"), "numbers": [3, 17, 20, 41, 42, 90], "counter": range(1, P + 1)}


def statistic(x, **options):
    return rcp.scan_statistic(x, scan="sc", ridge=1.0, **options).values


def assert_as_wide(x, **options):
    np.testing.assert_allclose(statistic(x, **options), statistic(X), atol=1e-8)


def long(times, time="Year", key="id", names=NAMES["text"]):
    wide = pd.DataFrame(X, pd.Index(times, name=time), pd.Index(names, name=key))
    return wide.stack().rename("value").reset_index()


def pivoted_as_advised(error, **names):
    return eval(re.search(r"as with (.*) in pandas", str(error))[1], {"pd": pd, **names})


@pytest.fixture
def save(tmp_path):
    def save(table):
        table.to_csv(tmp_path / "x.csv", index=False)
        return tmp_path / "x.csv"

    return save


@pytest.mark.parametrize("order", ["time", "series", "shuffled"])
@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize(("time", "key"), [("run", "benchmark"), ("x", "tag"), ("Year", "id")])
def test_any_keys_are_pivoted_or_named(save, time, key, names, order):
    table = long(
        1981 + np.arange(N) if time == "Year" else range(1, N + 1), time, key, NAMES[names]
    )
    orders = {"time": table, "series": table.sort_values([key, time])}
    table = orders.get(order, table.sample(frac=1, random_state=0)).reset_index(drop=True)
    with pytest.raises(ValueError, match=f"long.*dim='{time}'"):
        statistic(table)
    assert_as_wide(table, dim=time)
    if time != "Year":
        with pytest.raises(ValueError, match=f"long.*labels='{time}'"):
            rcp.read(save(table))
    assert_as_wide(rcp.read(save(table), labels="auto" if time == "Year" else time))


def test_repeated_runs_are_averaged_as_advised(save):
    path = save(pd.concat([long(range(1, N + 1), "run", "benchmark")] * 2).sort_values("run"))
    with pytest.raises(ValueError, match="several rows") as caught:
        rcp.read(path)
    assert_as_wide(pivoted_as_advised(caught.value, path=path))


def log(key, names, polled=False):
    table = long(pd.date_range("2024", periods=N, freq="h"), "timestamp", key, names)
    seconds = np.random.default_rng(0).integers(3600, size=N * P)
    table["timestamp"] += pd.to_timedelta(
        np.tile(600 * np.arange(P), N) if polled else seconds, "s"
    )
    return table.sort_values("timestamp", ignore_index=True)


@pytest.mark.parametrize("polled", [False, True])
@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("key", ["sensor", "thing"])
def test_a_log_is_binned_as_advised(save, key, names, polled):
    table = log(key, NAMES[names], polled)
    path, message = save(table), f"named by '{key}', but each row has its own time"
    with pytest.raises(ValueError, match=message) as caught:
        rcp.read(path)
    assert_as_wide(pivoted_as_advised(caught.value, path=path))
    for x in (table, table.set_index("timestamp"), table.sort_values(key).set_index("timestamp")):
        with pytest.raises(ValueError, match=message) as caught:
            statistic(x)
        assert_as_wide(pivoted_as_advised(caught.value, x=x))
    assert rcp.read(path, drop=key).shape == (N * P, 1)


def test_series_that_take_turns_by_day_draw_a_warning(save):
    table = log("site", NAMES["text"]).assign(timestamp=pd.date_range("2024", periods=N * P))
    with pytest.warns(rcp.AssumptionWarning, match="one sequence.*'site'.*drop='site'"):
        rcp.read(save(table))


@pytest.mark.parametrize("step", ["h", "D", "B"])
def test_a_column_that_describes_the_rows_is_no_key(save, step):
    rng, times = np.random.default_rng(0), pd.date_range("2024", periods=N, freq=step)
    about = {"date": times, "weather": rng.choice(["sun", "rain"], N), "kind": times.day_name()}
    assert rcp.read(save(pd.DataFrame(about | {"v": X[:, 0]}))).shape == (N, 1)


@pytest.mark.parametrize("n", [12, 30, 200])
def test_counts_do_not_pass_for_keys(n):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        x = pd.DataFrame(rng.poisson(rng.uniform(0.5, 9, 8), (n, 8)))
        dated = x.set_axis(pd.to_datetime(rng.exponential(1e4, n).cumsum(), unit="s"))
        assert rcp.ridge_grid(x).equals(rcp.ridge_grid(dated))


def test_one_series_in_two_spellings(save):
    table = long(1981 + np.arange(N), key="site", names=["north", *"bcdef"])
    table.loc[P * 9, "site"] = "NORTH"
    with pytest.warns(rcp.AssumptionWarning, match="'north' and 'NORTH'"):
        rcp.read(save(table))
    table.loc[P * 19, "site"] = "NORTH"
    with pytest.raises(ValueError, match=r"missing values.*'north' and 'NORTH'"):
        statistic(table, dim="Year")
    assert_as_wide(table.assign(site=table.site.str.lower()), dim="Year")
    assert_as_wide(long(1981 + np.arange(N), names=list("aAbBcC")), dim="Year")


def test_faulty_cells_of_a_long_table_are_located(save):
    table = long(pd.date_range("2024", periods=N), "date").astype({"value": object})
    table.loc[[7, 8, 13, 14, 20], "value"] = -200
    with pytest.warns(rcp.AssumptionWarning, match="-200 in line 9, column 3"):
        rcp.read(save(table))
    table.loc[0, "value"] = "lost"
    with pytest.raises(ValueError, match=r"line 2, column 3.*na_values='lost'"):
        rcp.read(save(table))


def test_decimals_nulls_and_dictionaries_are_pivoted():
    table = long(pd.date_range("2024", periods=N), "date")
    table["value"] = [Decimal(f"{v:.2f}") for v in table["value"]]
    arrow = pa.Table.from_pandas(table).append_column("note", pa.nulls(len(table)))
    arrow = arrow.set_column(1, "id", arrow["id"].dictionary_encode())
    for x in (arrow, pl.from_arrow(arrow), arrow.to_pandas(types_mapper=pd.ArrowDtype)):
        assert_as_wide(x, dim="date")


def test_a_decimal_covariate_is_one_number():
    z = normal(N, 1, 5)[:, 0].round(2)
    column = pl.Series("z", [Decimal(f"{v:.2f}") for v in z])
    x = pd.DataFrame(X, pd.date_range("2024", periods=N))
    for given in (column, column.to_frame(), {"z": column}, column.to_arrow(), column.to_list()):
        np.testing.assert_allclose(statistic(x, covariates=given), statistic(x, covariates=z))


def test_an_error_carries_the_advice_to_transpose(save, capsys):
    x = pd.DataFrame(X.T.copy(), pd.Index(NAMES["text"], name="site"), range(1981, 1981 + N))
    assert main([str(save(x.reset_index()))]) == 1  # too few rows to scan
    assert "--transpose" in capsys.readouterr().err
    with pytest.raises(TypeError, match=re.escape("x.set_index('site').T")):
        statistic(x.reset_index())
    x.iloc[2, 5] = np.nan
    with pytest.raises(ValueError, match=r"1 missing value.*or transpose x"):
        statistic(x)


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize(
    "above",
    [
        "station,lat,lon\nBerlin,52.5,13.4\n",
        "lat,lon\n52.5,13.4\n",
        "Source,ID,lat,lon\nNSRDB,12,39.7,-105.1\n",
        "site,owner,kind\nBerlin,DWD,manual\n",
    ],
)
def test_a_small_table_above_the_header_is_skipped_as_advised(tmp_path, above, width, gap):
    table = pd.DataFrame(X[:, :width], pd.RangeIndex(1981, 1981 + N, name="Year")).add_prefix("v")
    path = tmp_path / "x.csv"
    path.write_text(above + gap + table.to_csv(lineterminator="\n"))
    try:
        x = rcp.read(path)
    except ValueError as error:
        x = rcp.read(path, skip=int(re.search(r"skip=(\d+)", str(error))[1]))
    assert x.to_pandas().to_dict() == table.to_dict()
