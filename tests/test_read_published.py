"""Tables as agencies and archives publish them, and advice that works when followed."""

import datetime as dt
import re
import shlex
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._read import limits

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.date_range("2024-01-01", periods=30, name="date")
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)).round(3), DAYS, ["a", "b"])
HEAD, BODY = WIDE.to_csv(lineterminator="\n").split("\n", 1)
CLEAN = f"{HEAD}\n{BODY}"
LONG = WIDE.rename_axis(columns="id").stack().rename("value").reset_index()


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "data.csv"
        path.write_text(content if isinstance(content, str) else content.to_csv(index=False))
        return path

    return save


def assert_wide(x, names=("a", "b"), labels=DAYS):
    np.testing.assert_array_equal(x, WIDE)
    np.testing.assert_array_equal(x[x.dims[0]], labels)
    assert x.feature.values.tolist() == list(names)


SAME = {
    "comment as wide as the table": "# two gauges\n" + CLEAN.replace(",", " "),
    "bangs": '!title,"x","y"\n!count,1,2\n!begin\n' + CLEAN + "!end\n",
    "bangs with spaces": '! two gauges\n! at 5" depth\n' + CLEAN.replace(",", " "),
    "header behind a bang": "!" + CLEAN.replace("date", " date"),
    "codes": f"{HEAD}\nTransform:,5,2\n{BODY}",
    "two rows of codes": f"{HEAD}\nfactors,1,1\ntransform,5,2\n{BODY}",
    "units for some columns": f"{HEAD}\nmm,mm\n{BODY}".replace(",", " "),
    "formats": f"{HEAD}\n20d,14n,14n\n{BODY}",
    "rare units": f"{HEAD}\nUTC,Celsius,cfs\n{BODY}",
    "units and methods": f"logger,7,x,y,z\n{HEAD}\nTS,Volts,Volts\n,Avg,Smp\n{BODY}",
    "three header rows": f"Price,a,b\nTicker,X,X\ndate,,\n{BODY}",
    "notes": CLEAN + "\nNotes\n1,Estimated,see below\nRevised in 2020, 2021 and 2023\n",
    "many notes": CLEAN + "\n" + "These are words, and only words\n" * 90,
    "metadata": "lat,52\nlon,13\nheight,38\n\n" + CLEAN,
}


@pytest.mark.parametrize("kind", SAME)
def test_same_as_the_clean_file(save, kind):
    x = rcp.read(save(SAME[kind]))
    assert_wide(x)
    assert x.dims[0] == "date"


def test_a_line_that_is_passed_over_is_reported(save):
    assert "line 2 ('Transform:, 5, 2')" in rcp.read(save(SAME["codes"])).attrs["labels"]


def test_a_first_row_of_data_is_never_passed_over(save):
    assert rcp.read(save(CLEAN.replace("2024-01-01,0.126,-0.132", "2024-01-01,,"))).shape == (30, 2)
    for text in ("a,b\nlost,1\n" + "0.5,2\n1.5,1\n" * 5, "gene,a\nx,lost\n" + "y,1\nz,2\n" * 5):
        with pytest.raises(ValueError, match="'lost'"):
            rcp.read(save(text))


def test_labels_may_begin_with_a_bang(save):
    assert rcp.read(save("name,a\n!x,1.5\ny,0.5\nw,3\n!z,2\n")).shape == (4, 1)


def test_header_lines_are_joined_until_the_names_differ(save):
    frame = WIDE.set_axis(pd.MultiIndex.from_product([["rain"], ["a", "b"]]), axis=1)
    assert_wide(rcp.read(save(frame.to_csv())), ["rain a", "rain b"])
    x = rcp.read(save(",rain,\n" + CLEAN), skip=0, header_lines=2)
    assert_wide(x, ["rain a", "rain b"])


def test_two_lines_of_words_need_a_decision(save, capsys):
    path = save(f"when,a,b\nlocal,Celsius,cfs\n{BODY}")
    with pytest.raises(ValueError, match=r"skip=1.*header_lines=2"):
        rcp.read(path)
    assert_wide(rcp.read(path, header_lines=2))
    assert main([str(path)]) == 1
    assert "--header-lines 2" in capsys.readouterr().err
    assert main([str(path), "--header-lines", "2"]) == 0
    for options in (
        {"header_lines": 0},
        {"header_lines": 40},
        {"header_lines": 2, "header": False},
    ):
        with pytest.raises(ValueError, match="header_lines"):
            rcp.read(path, **options)


@pytest.mark.parametrize("title", ["", "Annual means\n"])
@pytest.mark.parametrize("rows", [2, 200])
def test_a_second_table(save, title, rows):
    second = "year,c,d,e\n" + "".join(f"{1800 + k},{k * k % 7},{k % 3}.5,0\n" for k in range(rows))
    path = save(f"Daily\n\n{CLEAN}\n{title}{second}")
    with pytest.warns(rcp.AssumptionWarning, match="ends at line 33") as caught:
        assert_wide(rcp.read(path))
    skip = int(re.search(r"skip=(\d+)", str(caught[0].message))[1])
    assert rcp.read(path, skip=skip).shape == (rows, 3)


@pytest.mark.parametrize("times", [range(1990, 2020), DAYS.strftime("%m/%d/%y")])
def test_times_across_the_columns_beside_descriptions(save, times):
    about = pd.DataFrame({"unit": "mm", "name": ["a", "b"], "code": ["A", "B"], "lat": [4.5, 9.1]})
    path = save(about.join(pd.DataFrame(WIDE.T.to_numpy(), columns=times)))
    with pytest.warns(rcp.AssumptionWarning, match="transpose=True"):
        rcp.read(path)
    x = rcp.read(path, transpose=True)
    assert_wide(x, labels=times if isinstance(times, range) else DAYS)
    assert "left out 'unit', 'code', 'lat'" in x.attrs["labels"]
    assert main([str(path), "--transpose"]) == 0


def test_dates_and_times_of_a_workbook_are_joined(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "a", "b"])
    stamps = pd.date_range("2024-01-01", periods=30, freq="h")
    for stamp, row in zip(stamps, WIDE.to_numpy().tolist(), strict=True):
        book.active.append([stamp.date(), dt.time(stamp.hour), *row])
    book.save(tmp_path / "a.xlsx")
    assert_wide(rcp.read(tmp_path / "a.xlsx"), labels=stamps)


YEARS = LONG.assign(date=1990 + LONG.date.dt.day).rename(columns={"date": "year"})
LONGS = {
    "by date": (LONG, "ab", DAYS),
    "by series": (LONG.sort_values(["id", "date"])[["id", "date", "value"]], "ab", DAYS),
    "flags": (LONG.assign(unit="mm", flag=["ok", "ok", "late"] * 20), "ab", DAYS),
    "numbered": (LONG.assign(id=[17, 40] * 30), ["17", "40"], DAYS),
    "places": (
        LONG.assign(id=[4.5, 9.25] * 30).rename(columns={"id": "lat"}),
        ["4.5", "9.25"],
        DAYS,
    ),
    "years": (YEARS.sort_values(["id", "year"]), "ab", range(1991, 2021)),
    "years, numbered": (
        YEARS.assign(id=[1, 2] * 30).sort_values(["id", "year"]),
        "12",
        range(1991, 2021),
    ),
    "parts": (
        LONG.assign(year=2024, month=1, day=LONG.date.dt.day).drop(columns="date"),
        "ab",
        DAYS,
    ),
}


@pytest.mark.parametrize("kind", LONGS)
def test_long_tables_are_pivoted(save, kind):
    table, names, labels = LONGS[kind]
    x = rcp.read(save(table))
    assert_wide(x, names, labels)
    assert "long table, pivoted by column" in x.attrs["labels"]


@given(st.integers(0, 99), st.integers(2, 5), st.integers(1, 3))
def test_pivot_agrees_with_pandas(tmp_path_factory, seed, series, measures):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product(
        [DAYS, [f"s{k}" for k in range(series)]], names=["date", "id"]
    )
    long = pd.DataFrame(rng.normal(size=(len(index), measures)), index).add_prefix("v")
    long = long.sample(frac=0.9, random_state=seed)
    path = tmp_path_factory.mktemp("long") / "a.csv"
    long.to_csv(path)
    wide = long.unstack().sort_index()
    wide.columns = [" ".join(pair[measures == 1 :]) for pair in wide.columns]
    np.testing.assert_array_equal(rcp.read(path).sel(feature=list(wide)), wide)


def test_long_tables_that_are_not_plain(save):
    path = save(pd.concat([LONG, LONG[:1]]))
    with pytest.raises(ValueError, match=r"several rows for one label.*pivot_table.*drop='id'"):
        rcp.read(path)
    assert rcp.read(path, drop="id").shape == (61, 1)
    genes = [f"g{day}" for day in DAYS.day]
    path = save(LONG.assign(date=np.repeat(genes, 2)).rename(columns={"date": "gene"}))
    with pytest.raises(ValueError, match="labels='gene'"):
        rcp.read(path)
    assert_wide(rcp.read(path, labels="gene"), labels=genes)


@pytest.mark.parametrize(
    "keys",
    [
        {"chr": np.repeat(["1", "2", "X"], 10), "start": np.tile(1000 * np.arange(10), 3)},
        {"date": DAYS[:3].repeat(10), "hour": np.tile(np.arange(10), 3)},
        {"year": np.repeat([2001, 2002, 2003], 10), "week": np.tile(np.arange(1, 11), 3)},
        {"kind": np.repeat(["u", "v", "w"], 10), "batch": ["p", "q"] * 15},
        {"date": DAYS, "site": ["p", "q"] * 15},
    ],
)
def test_one_sequence_with_two_keys_is_not_long(save, keys):
    x = rcp.read(save(pd.DataFrame(keys).join(WIDE.reset_index(drop=True))))
    np.testing.assert_array_equal(x, WIDE)


@pytest.mark.parametrize("codes", [[-9.99], [-1e30], [9.96921e36], [-99.99, -9.99]])
def test_advice_on_codes_works_on_the_command_line(save, capsys, codes):
    table = WIDE / 10
    table.iloc[:8] = np.resize(codes, 2)
    path = str(save(table.reset_index()))
    assert main([path]) == 0
    advice = re.findall(r"--na-values \S*\d", " ".join(capsys.readouterr().out.split()))
    assert len(advice) == len(codes)
    assert main([path, *shlex.split(" ".join(advice))]) == 0
    assert "8 empty rows dropped" in " ".join(capsys.readouterr().out.split())


@given(st.lists(st.floats(allow_nan=False), min_size=4, max_size=4), st.sampled_from(",."))
def test_any_float_comes_back(tmp_path_factory, numbers, mark):
    path = tmp_path_factory.mktemp("floats") / "a.csv"
    path.write_text("a;b\n{!r};{!r}\n{!r};{!r}\n".format(*numbers).replace(".", mark))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ridgecp._read.table.find_codes", lambda values: {})
        assert rcp.read(path, labels=None, decimal=mark).values.ravel().tolist() == numbers


def test_parquet(tmp_path, monkeypatch):
    path = tmp_path / "a.parquet"
    for table in (
        WIDE,
        WIDE.reset_index(),
        LONG,
        LONG.set_index(["date", "id"]),
        WIDE.tz_localize("CET"),
    ):
        table.to_parquet(path)
        assert_wide(rcp.read(path))
    WIDE.T.rename(columns=str).to_parquet(path)
    assert_wide(rcp.read(path, transpose=True))
    kinds = {"f": WIDE.a.astype("f4") / 3, "b": WIDE.b > 0, "i": pd.array([None, 3] * 15, "Int64")}
    pd.DataFrame(kinds).assign(note="x").to_parquet(path)
    np.testing.assert_array_equal(rcp.read(path, drop="note"), pd.DataFrame(kinds).astype(float))
    with pytest.raises(ValueError, match="does not apply to a Parquet file"):
        rcp.read(path, skip=1)
    monkeypatch.setattr(limits, "MAX_TEXT_CELLS", 20)
    with pytest.raises(ValueError, match="past the limit"):
        rcp.read(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="cut off"):
        rcp.read(path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match="pip install pyarrow"):
        rcp.read(path)
