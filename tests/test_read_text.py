"""Text files as people save them give the values of the clean file, or a helpful error."""

import bz2
import gzip
import lzma
import re

import numpy as np
import pandas as pd
import pytest

import ridgecp as rcp
from ridgecp._read import limits

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "year,Zürich,b\n2001,1234.5,-0.25\n2002,2.5,0.75\n2003,-3.5,0.5\n2004,4.25,-1.5\n"
VALUES = [[1234.5, -0.25], [2.5, 0.75], [-3.5, 0.5], [4.25, -1.5]]
HEAD, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rcp.read(path, **options)

    return read


def assert_clean(x):
    assert x.dims == ("year", "feature")
    assert x.year.values.tolist() == [2001, 2002, 2003, 2004]
    assert x.feature.values.tolist() == ["Zürich", "b"]
    assert x.values.tolist() == VALUES


SAME = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "split accents": CLEAN.replace("ü", "u\u0308"),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   ").replace("\n", "\n  "),
    "space after comma": CLEAN.replace(",", ", "),
    "tab after comma": CLEAN.replace(",", ",\t"),
    "separator hint": "sep=;\n" + GERMAN,
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "decimal comma": GERMAN,
    "decimal comma, tabs": GERMAN.replace(";", "\t"),
    "decimal comma, spaces": GERMAN.replace(";", " "),
    "decimal comma, quoted": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "thousands comma": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands point": GERMAN.replace("1234", "1.234"),
    "thousands space": GERMAN.replace("1234", "1\u00a0234"),
    "thousands apostrophe": CLEAN.replace("1234", "1'234"),
    "typographic minus": CLEAN.replace("-", "−"),
    "fortran exponent": CLEAN.replace("1234.5", "1.2345D+03"),
    "title": "Rainfall\n\n" + CLEAN,
    "title with a comma": "Rainfall, by site\n" + CLEAN,
    "title with many commas": "Rain, snow, hail, sleet, fog\n" + CLEAN,
    "padded title": "Rainfall,,\n,,\n" + CLEAN,
    "year as title": "2005\n" + CLEAN,
    "metadata": "Station,17\nHeight,408.5\n" + CLEAN,
    "comments": '# a 5" gauge, read daily\n#\n' + CLEAN.replace("2003", "# moved\n2003"),
    "commented header": "# " + CLEAN,
    "commented header, spaces": "# made by hand\n# " + CLEAN.replace(",", " "),
    "hash on header": "#" + CLEAN,
    "units": f"{HEAD}\n,mm,°C\n{BODY}",
    "dashes for units": f"{HEAD}\n,-,-\n{BODY}",
    "group names": ",Sites,\n" + CLEAN,
    "footnote": CLEAN + "\nSource: own gauges,,\n",
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n").replace("2003", ",,\n2003"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators on data": HEAD + "\n" + BODY.replace("\n", ",\n"),
    "trailing separator on header": f"{HEAD},\n{BODY}",
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "spacer column": re.sub(r"(?m)^(\w+),", r"\1,,", CLEAN),
}


@pytest.mark.parametrize("kind", SAME)
def test_same_as_the_clean_file(read, kind):
    assert_clean(read(SAME[kind]))


def test_result_is_named_after_the_file(read):
    x = read(gzip.compress(CLEAN.encode()), name="rain.csv.gz")
    assert (x.name, x.dtype, x.attrs) == ("rain", np.float64, {"labels": "column 'year'"})


def test_floats_come_back_bit_for_bit(read):
    values = np.random.default_rng(0).normal(size=(30, 4)) * 10.0 ** np.arange(-9, 15, 6)
    text = "\n".join(",".join(map(repr, row)) for row in values.tolist())
    np.testing.assert_array_equal(read(text), values)


def test_code_page_is_announced_or_given(read):
    with pytest.warns(rcp.AssumptionWarning, match="line 1 .*encoding='cp1250'"):
        x = read(CLEAN.encode("cp1252"))
    assert_clean(x)
    assert "encoding=" in x.attrs["warnings"]
    text = CLEAN.replace("Zürich", "Москва")
    assert read(text.encode("cp1251"), encoding="cp1251").feature[0] == "Москва"


@pytest.mark.parametrize("word", ["", "NA", "n/a", "NaN", "null", "None", "#N/A", ".", "-", "?"])
def test_missing_values(read, word):
    x = read(CLEAN.replace("0.75", word))
    assert np.argwhere(np.isnan(x.values)).tolist() == [[1, 1]]


def test_missing_value_codes(read):
    text = CLEAN.replace("0.75", "-999.0")
    with pytest.warns(rcp.AssumptionWarning, match="line 3, column 3.*na_values=-999"):
        assert read(text)[1, 1] == -999
    x = read(text.replace("2.5", "lost"), na_values=[-999, "lost"])
    assert np.argwhere(np.isnan(x.values)).tolist() == [[1, 0], [1, 1]]


def test_unlabelled_row_of_separators_is_pointed_out(read):
    with pytest.warns(rcp.AssumptionWarning, match="line 3"):
        assert read("a,b\n1.5,2\n,\n0.5,3\n2.5,1\n").shape == (3, 2)
    with pytest.warns(rcp.AssumptionWarning, match="line 3"):
        assert read("a\n1.5\n\n0.5\n2.5\n").shape == (3, 1)


def test_years_across_the_columns_are_pointed_out(read):
    with pytest.warns(rcp.AssumptionWarning, match="transpose=True"):
        assert read("site,2001,2002,2003,2004,2005\na,1,4,2,8,5\nb,7,3,9,1,6\n").shape == (2, 5)


def test_first_cell_that_starts_with_a_hash_is_no_comment(read):
    x = read("a,b\n1.5,2\n#N/A,7\n0.5,3\n2.5,1\n")
    assert x.values[:, 1].tolist() == [2, 7, 3, 1]


@pytest.mark.parametrize(
    ("text", "cause", "options", "first"),
    [
        ("a;b\n1.234;5\n987;2\n2.001;7\n", "decimal=','", {"decimal": ","}, [1234, 5]),
        ("a\tb\n1.234\t5\n987\t2\n2.001\t7\n", "decimal='.'", {"decimal": "."}, [1.234, 5]),
        ('a,b\n"1,234",5\n987,2\n"2,001",7\n', "line 2, column 1", {"decimal": "."}, [1234, 5]),
        ("a;b\n1.234;5\n0,5;2\n2,5;7\n", "thousands", {"decimal": ","}, [1234, 5]),
        ("1,5\n7,25\n2,5\n", "sep=','", {"sep": ","}, [1, 5]),
        ("x\n1,5\n7,25\n2,5\n", "decimal=','", {"decimal": ","}, [1.5]),
        (
            "400,410,420\n0.5,0.2,0.7\n0.1,0.9,0.3\n",
            "header=True",
            {"header": True},
            [0.5, 0.2, 0.7],
        ),
        ("4,9,2\n0.5,0.2,0.7\n0.1,0.9,0.3\n", "header=False", {"header": False}, [4, 9, 2]),
        ("Rain, snow, hail\n" + CLEAN, "skip=1", {"skip": 1}, VALUES[0]),
        ("Rain, snow\n1.5,2,3,4\n0.5,1,9,2\n2.5,7,4,3\n", "skip=1", {"skip": 1}, [1.5, 2, 3, 4]),
    ],
)
def test_ambiguity_stops_until_its_option_is_given(read, text, cause, options, first):
    with pytest.raises(ValueError, match=re.escape(cause)):
        read(text)
    assert read(text, **options).values[0].tolist() == first


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("0.75", "oops"), "line 3, column 3 ('b'): 'oops' is not a number"),
        (CLEAN.replace("0.75", "1_0"), "'1_0' is not a number"),
        (CLEAN.replace("0.75", "#DIV/0!"), "na_values='#DIV/0!'"),
        (CLEAN.replace("0.75", "(0.75)"), "plain numbers"),
        (CLEAN.replace("0.75", '"0,75"'), "line 3, column 3: '0,75' is no number with decimal='.'"),
        (CLEAN.replace(",0.75", ""), "line 3 has 2 fields where most have 3"),
        (CLEAN.replace("0.75", "0,75"), "line 3 has 4 fields where most have 3"),
        (CLEAN + "2005,1", "line 6 has 2 fields"),
        (CLEAN.replace("2002", '"2002'), "line 3 opens a quote"),
        (CLEAN.replace("2002", '"2002').replace("2004", '2004"'), "line 3 opens a quote"),
        (CLEAN + "Total,1237.75,-0.5\n", "summary"),
        ("gene,a\nx,1.5\ny,0.5\nz,2\nTotal,4\n", "summary"),
        (CLEAN + CLEAN, "line 6"),
        ("1.5,oops,2\n0.5,1,3\n2.5,4,1\n", "header=False"),
        ("a,b\n1,5,2,5\n7,5,1,5\n3,5,4,5\n", "line 1 ('a, b') does not match the 4 columns"),
        ("1.5\n0.5,1,3\n2.5,4,1\n3.5,0,2\n", "line 1 ('1.5') does not match"),
        ("0,1,2\n5,1,3\n2,4,1\n", "header=True"),
        (HEAD, "no rows of numbers"),
        ("", "empty"),
        ("\n \n", "no data"),
        (b"\x01\x00\x00\x02\x03\x04" * 9, "binary"),
        (b"\x80\x04\x95abc", "pickle"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (gzip.compress(CLEAN.encode())[:-12], "cut off"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_faults_are_located(read, content, cause):
    with pytest.raises(ValueError, match=re.escape(cause)) as caught:
        read(content)
    assert str(caught.value).startswith("data.csv: ")
    assert "\n" not in str(caught.value)


def test_headers_that_are_absent_numeric_or_repeated(read):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 3)))
    for header in (True, False):
        for index in (True, False):
            np.testing.assert_array_equal(read(frame.to_csv(header=header, index=index)), frame)
    assert read(CLEAN.replace("Zürich,b", "400,410")).feature.values.tolist() == ["400", "410"]
    assert read(CLEAN.replace("Zürich", "b")).feature.values.tolist() == ["b", "b (2)"]


@pytest.mark.parametrize(
    "text", ["1.5\n0.5\n2.5\n", "x\n1.5\n0.5\n2.5\n", "Title\nx\n1.5\n0.5\n2.5"]
)
def test_single_column(read, text):
    assert read(text).values.tolist() == [[1.5], [0.5], [2.5]]


def test_observations_across_the_columns(read):
    text = "site,2001,2002,2003,2004\nZürich,1234.5,2.5,-3.5,4.25\nb,-0.25,0.75,0.5,-1.5\n"
    x = read("A title\n" + text, transpose=True)
    assert_clean(x.rename(row="year"))
    with pytest.raises(ValueError, match=r"line 3, column 4 \('b'\): 'oops'"):
        read(text.replace("0.5", "oops"), transpose=True)


@pytest.mark.parametrize("limit", ["BYTES", "TEXT_CELLS", "LINES", "COLUMNS", "LINE_LENGTH"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limits(read, monkeypatch, limit, pack):
    monkeypatch.setattr(limits, f"MAX_{limit}", 2)
    with pytest.raises(ValueError, match="past the limit of 2 "):
        read(pack(CLEAN.encode()))


@pytest.mark.parametrize(
    ("option", "value", "error"),
    [
        ("header", 0, TypeError),
        ("labels", -1, ValueError),
        ("labels", True, TypeError),
        ("labels", "years", ValueError),
        ("drop", 3, ValueError),
        ("sep", "::", ValueError),
        ("decimal", ";", ValueError),
        ("encoding", "hex", ValueError),
        ("dayfirst", "yes", TypeError),
        ("na_values", [None], TypeError),
        ("sheet", "one", ValueError),
        ("variable", "sst", ValueError),
    ],
)
def test_bad_options_are_named(read, option, value, error):
    with pytest.raises(error, match=option):
        read(CLEAN, **{option: value})


def test_bad_paths(tmp_path):
    with pytest.raises(FileNotFoundError):
        rcp.read(tmp_path / "absent.csv")
    with pytest.raises(IsADirectoryError):
        rcp.read(tmp_path)
    with pytest.raises(TypeError, match="path"):
        rcp.read(3)


def test_one_series_with_unnamed_labels(tmp_path):
    (tmp_path / "one.csv").write_text(",gdp\na,1.5\nb,0.2\nc,7.1\nd,2.2\n")
    x = rcp.read(tmp_path / "one.csv")
    assert x.sel(feature="gdp").to_series().to_dict() == {"a": 1.5, "b": 0.2, "c": 7.1, "d": 2.2}
