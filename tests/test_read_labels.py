"""No time or position is analysed as a feature, and no feature is taken for labels."""

import re

import numpy as np
import pandas as pd
import pytest

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings("error")

N = 36
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(N, 2)).round(4)
A, B = NOISE.T
COUNT = np.arange(N)
YEARS = 1980 + COUNT
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS")
DAYS = pd.date_range("2001-01-05", periods=N)
POSITIONS = np.cumsum(RNG.integers(1, 9000, N))
RESTARTING = np.r_[POSITIONS[:20], POSITIONS[:16] + 7]
GENES = [f"g{i}" for i in COUNT]


@pytest.fixture
def read(tmp_path):
    def read(columns, with_header=True, **options):
        path = tmp_path / "data.csv"
        if isinstance(columns, str):
            path.write_text(columns)
        else:
            frame = pd.DataFrame(columns if "a" in columns else {**columns, "a": A, "b": B})
            frame.to_csv(path, index=False, header=with_header)
        return rcp.read(path, **options)

    return read


FOUND = {
    "year": ({"year": YEARS}, YEARS, "column 'year'"),
    "descending": ({"Year": YEARS[::-1]}, YEARS[::-1], "column 'Year', descending"),
    "any counter": ({"k": COUNT}, COUNT, "column 'k', which counts in steps of one"),
    "counter last": ({"a": A, "b": B, "k": COUNT + 1}, COUNT + 1, "column 'k'"),
    "decimal years": ({"decimal_year": 1980 + COUNT / 8}, 1980 + COUNT / 8, "'decimal_year'"),
    "seconds": ({"Time (s)": POSITIONS / 4}, POSITIONS / 4, "column 'Time (s)'"),
    "positions": ({"position": POSITIONS}, POSITIONS, "column 'position'"),
    "chromosomes": (
        {"chr": ["22"] * 20 + ["X"] * 16, "start": RESTARTING, "end": RESTARTING + 60},
        RESTARTING,
        "column 'start'; left out column 'chr', column 'end'",
    ),
    "names": ({"gene": GENES}, GENES, "column 'gene'"),
    "pandas index": ({"": COUNT}, COUNT, "row names"),
    "filtered index": ({"Unnamed: 0": POSITIONS}, POSITIONS, "row names"),
    "index and date": ({"": COUNT, "when": DAYS}, DAYS, "'when'; left out the first column"),
    "index and year": ({"id": COUNT, "year": YEARS}, YEARS, "'year'; left out column 'id'"),
    "date and year": ({"date": MONTHS, "a": A, "b": B, "year": MONTHS.year}, MONTHS, "left out"),
    "year and month": ({"year": MONTHS.year, "month": MONTHS.month}, MONTHS, "dates from"),
    "month names": ({"Month": MONTHS.strftime("%b"), "Year": MONTHS.year}, MONTHS, "dates from"),
    "year, month, day": ({"YR": DAYS.year, "MO": DAYS.month, "DY": DAYS.day}, DAYS, "'DY'"),
    "date and clock": ({"d": DAYS, "at": "06:30"}, DAYS + pd.Timedelta("390min"), "dates from"),
    "compact dates": ({"when": DAYS.strftime("%Y%m%d")}, DAYS, "column 'when'"),
}


@pytest.mark.parametrize("kind", FOUND)
def test_labels_are_found_and_reported(read, kind):
    columns, labels, phrase = FOUND[kind]
    x = read(columns)
    np.testing.assert_array_equal(x, NOISE)
    np.testing.assert_array_equal(x[x.dims[0]], labels)
    assert phrase in x.attrs["labels"]


@pytest.mark.parametrize("labels", [YEARS, COUNT, DAYS, GENES])
def test_labels_without_a_header(read, labels):
    x = read({"k": labels}, with_header=False)
    np.testing.assert_array_equal(x, NOISE)
    np.testing.assert_array_equal(x.row, labels)


def test_year_and_month_without_a_header(read):
    columns = {"y": MONTHS.year, "m": MONTHS.month}
    with pytest.raises(ValueError, match="labels=0"):
        read(columns, with_header=False)
    np.testing.assert_array_equal(read(columns, with_header=False, labels=0), NOISE)


@pytest.mark.parametrize(
    "text",
    [
        '"","a","b"\n"1",0.5,2\n"2",1.5,NA\n"3",-1,4\n',
        '"a" "b"\n"1" 0.5 2\n"2" 1.5 NA\n"3" -1 4\n',
        "a\tb\n1\t0.5\t2\n2\t1.5\tNA\n3\t-1\t4\n",
        '"";"a";"b"\n"x";0,5;2\n"y";1,5;NA\n"z";-1;4\n',
    ],
)
def test_row_names_from_r(read, text):
    x = read(text)
    np.testing.assert_array_equal(x, [[0.5, 2], [1.5, np.nan], [-1, 4]])
    assert (x.feature.values.tolist(), x.attrs["labels"]) == (["a", "b"], "row names")


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("count", RNG.poisson(20, N)),
        ("distinct", RNG.permutation(N)),
        ("trend", COUNT / 10 + RNG.normal(size=N)),
        ("step", COUNT // 18),
        ("time", RNG.lognormal(size=N)),
        ("hr", RNG.integers(55, 90, N)),
        ("sample_1", RNG.normal(size=N)),
    ],
)
def test_a_first_feature_stays_a_feature(read, name, first):
    x = read({name: first})
    np.testing.assert_array_equal(x, np.c_[first, NOISE])
    assert x.attrs["labels"] == "none, rows are numbered from 0"


@pytest.mark.parametrize(
    "column",
    [POSITIONS, POSITIONS[::-1], RESTARTING, 1980 + COUNT / 8, MONTHS.year, MONTHS.month],
)
@pytest.mark.parametrize("last", [False, True])
def test_an_ordered_column_of_unknown_name_needs_a_decision(read, column, last):
    columns = {"a": A, "b": B, "v": column} if last else {"v": column}
    with pytest.raises(ValueError, match=r"labels='v'.*drop='v'.*labels=None"):
        read(columns)
    np.testing.assert_array_equal(read(columns, labels="v").v, column)
    np.testing.assert_array_equal(read(columns, drop="v"), NOISE)
    assert read(columns, labels=None).shape == (N, 3)


def test_an_ordered_column_beside_labels(read):
    with pytest.raises(ValueError, match="labels='v'"):
        read({"": COUNT, "v": POSITIONS})
    np.testing.assert_array_equal(read({"": COUNT, "v": POSITIONS}, labels=1), NOISE)
    with pytest.warns(rcp.AssumptionWarning, match="drop='co2'"):
        assert read({"year": YEARS, "co2": POSITIONS / 8}).shape == (N, 3)


def test_shuffled_years_need_a_decision(read):
    with pytest.raises(ValueError, match="not in order"):
        read({"year": np.random.default_rng(1).permutation(YEARS)})


@pytest.mark.parametrize(
    "first",
    [
        ["oops" if i == 5 else v for i, v in enumerate(B)],
        ["n.d." if i % 4 else v for i, v in enumerate(B)],
        [f"{v}%" for v in B],
        [f"${abs(v)}" for v in B],
        [f"{v} kg" for v in B],
        B > 0,
    ],
)
def test_a_first_feature_with_words_is_not_taken_for_labels(read, first):
    with pytest.raises(ValueError, match=r"column 1 \('v'\).*is not a number"):
        read({"v": first})


def test_remarks_must_be_dropped(read):
    columns = {"k": COUNT, "a": A, "b": B, "remark": "checked"}
    with pytest.raises(ValueError, match="drop='remark'"):
        read(columns)
    np.testing.assert_array_equal(read(columns, drop=["remark"]), NOISE)


def test_labels_stay_as_written(read):
    for labels in (
        ["<b>x</b>", "$a_$", "=1+1", "NA"],
        ["1999-00", "2000-01", "2001-02", "2002-03"],
    ):
        assert read({"k": labels, "a": A[:4]}).k.values.tolist() == labels
    stamps = (10**18 + POSITIONS).tolist()
    assert read({"timestamp": stamps}).timestamp.values.tolist() == stamps


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%d %b %Y"),
        *("%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%a %d %b %Y"),
    ],
)
def test_spellings_of_days(read, form):
    np.testing.assert_array_equal(read({"when": DAYS.strftime(form)}).when, DAYS)


@pytest.mark.parametrize("form", ["%Y-%m", "%YM%m", "%m/%Y", "%b %Y", "%b-%y"])
def test_spellings_of_months(read, form):
    np.testing.assert_array_equal(read({"when": MONTHS.strftime(form)}).when, MONTHS)


def test_quarters_centuries_and_time_zones(read):
    def dates(*labels):
        x = read({"when": labels, "a": A[: len(labels)]})
        return np.datetime_as_string(x.when.values, "h").tolist()

    assert dates("1999Q4", "2000Q1") == ["1999-10-01T00", "2000-01-01T00"]
    assert dates("31/12/49", "31/12/50") == ["1949-12-31T00", "1950-12-31T00"]
    assert dates("1500-01-02", "1500-01-03") == ["1500-01-02T00", "1500-01-03T00"]
    autumn = dates("2020-10-25 02:00+02:00", "2020-10-25 02:00+01:00")
    assert autumn == ["2020-10-25T00", "2020-10-25T01"]


def test_day_and_month_are_never_guessed(read):
    columns = {"when": MONTHS.strftime("%d/%m/%Y")}
    with pytest.raises(
        ValueError, match=r"line 3, .*'01/02/2001'.*dayfirst=True or dayfirst=False"
    ):
        read(columns)
    np.testing.assert_array_equal(read(columns, dayfirst=True).when, MONTHS)
    assert read(columns, dayfirst=False).when[1] == np.datetime64("2001-01-02")
    with pytest.raises(ValueError, match="'13/01/2001' is not a date with dayfirst=False"):
        read({"when": DAYS.strftime("%d/%m/%Y")}, dayfirst=False)


@pytest.mark.parametrize(
    ("last", "cause"),
    [("01/15/2001", "month first"), ("30/02/2001", "not a date"), ("soon", "line 4, column 1")],
)
def test_faulty_dates(read, last, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        read({"when": ["13/01/2001", "14/01/2001", last], "a": A[:3]})


def test_dates_out_of_order_are_kept_and_pointed_out(read):
    order = np.r_[0:5, 6, 5, 7:N]
    x = read({"when": DAYS[order]})
    np.testing.assert_array_equal(x.when, DAYS[order])
    with pytest.warns(rcp.AssumptionWarning, match="out of order"):
        rcp.ridge_grid(x)
