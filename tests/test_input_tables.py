"""Polars and Arrow tables, and long tables, give the answer of the wide pandas table."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from samples import normal, steps

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.date_range("2001-01-01", periods=40, name="date")
WIDE = pd.DataFrame(steps(normal(40, 6), [17], 2), DAYS, pd.Index(list("abcdef"), name="id"))
LONG = WIDE.stack().rename("value").reset_index()
LIBRARIES = [
    lambda frame: frame,
    pl.from_pandas,
    lambda frame: pl.from_pandas(frame).lazy(),
    pa.Table.from_pandas,
    pa.RecordBatch.from_pandas,
]


def run(x, **options):
    return rcp.ridge_test(x, n_resamples=39, **options)


def assert_as_wide(res, label=DAYS[17]):
    assert (res.statistic, res.location, res.label) == (
        pytest.approx(run(WIDE).statistic),
        17,
        label,
    )


@pytest.mark.parametrize("make", LIBRARIES)
def test_a_date_column_becomes_the_labels_as_advised(make):
    for table in (WIDE.reset_index(), LONG[["id", "date", "value"]]):
        with pytest.raises(TypeError, match=r"Column 'date'.*dim='date'"):
            run(make(table))
        assert_as_wide(run(make(table), dim="date"))
        shifts = rcp.find_changes(make(table), dim="date").shifts
        assert shifts[shifts.dims[1]].values.tolist() == list("abcdef")
    zoned = WIDE.tz_localize("Asia/Tokyo")
    assert_as_wide(run(make(zoned.reset_index()), dim="date"), zoned.index[17])


@pytest.mark.parametrize("make", LIBRARIES)
def test_nulls_and_text(make):
    table = WIDE.round().reset_index(drop=True).astype("Int64").assign(f=WIDE.f.to_numpy() > 0)
    table.loc[3, "b"] = None
    with pytest.raises(ValueError, match=r"1 missing value.*'b'"):
        run(make(table))
    assert run(make(table), missing="drop").statistic == run(table, missing="drop").statistic
    with pytest.raises(TypeError, match="Column 'site'"):
        run(make(table.assign(site="north")))


def test_single_columns_and_plain_dates():
    values = WIDE.a.to_numpy()
    for column in (pl.Series("a", values), pa.chunked_array([values]), pa.array(values)):
        assert run(column).statistic == run(values).statistic
    assert_as_wide(run(pl.from_pandas(WIDE.reset_index()).cast({"date": pl.Date}), dim="date"))


LONGS = {
    "stack": WIDE.stack(),
    "unstack": WIDE.unstack(),
    "no names": WIDE.rename_axis(index=None, columns=None).unstack(),
    "shuffled": WIDE.stack().sample(frac=1, random_state=0),
    "frame": LONG.set_index(["id", "date"]),
    "id as a column": LONG.set_index("date"),
    "categories": LONG.astype({"id": "category"}).set_index("date"),
    "id as a number": LONG.assign(id=np.tile(np.arange(6), 40)).set_index("date"),
    "two values": WIDE.set_axis(pd.MultiIndex.from_product([["u", "v"], [0, 1, 2]]), axis=1).stack(
        future_stack=True
    ),
    "stacked DataArray": WIDE.stack().to_xarray().stack(z=["id", "date"]),
}


@pytest.mark.parametrize("kind", LONGS)
def test_long_tables_are_pivoted_with_a_note(kind):
    res = run(LONGS[kind])
    assert_as_wide(res)
    assert "long table, pivoted (unstacked)" in str(res)


def test_long_tables_that_are_not_plain():
    x = pd.concat([LONG, LONG[:1]]).set_index(["date", "id"])
    with pytest.raises(ValueError, match="several rows") as caught:
        run(x)
    assert_as_wide(run(eval(str(caught.value).split("as with ")[1].split(" in pandas")[0])))
    x = pd.DataFrame(WIDE.to_numpy()).unstack()
    with pytest.raises(ValueError, match=r"x.unstack\(level\).*reset_index"):
        run(x)
    assert_as_wide(run(x.unstack(0)), 17)
    with pytest.warns(rcp.AssumptionWarning, match="start again.*unstack"):
        run(pd.DataFrame(normal(240, 3), x.index))


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_product([range(2001, 2011), range(1, 5)]),
        pd.MultiIndex.from_product([range(10), range(1, 5)], names=["year", "quarter"]),
        pd.MultiIndex.from_product([DAYS[:10], range(4)], names=["date", "hour"]),
        pd.MultiIndex.from_product([["1", "X"], range(20)], names=["chrom", "bin"]),
        pd.MultiIndex.from_arrays([np.repeat(["p", "q"], 20), DAYS]),
    ],
)
def test_nested_levels_are_one_sequence(index):
    assert run(WIDE.set_axis(index)).statistic == run(WIDE).statistic
    assert run(WIDE.a.set_axis(index)).statistic == run(WIDE.a).statistic


def test_a_column_of_lists_is_named():
    with pytest.raises(TypeError, match="Column 'a' of x must be numeric"):
        run(pl.DataFrame({"a": [[1, 2]] * 9}))
