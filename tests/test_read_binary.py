"""Workbooks, NetCDF files and .npy arrays."""

import datetime as dt
import gzip
import sys

import numpy as np
import openpyxl
import pytest
import xarray as xr

import ridgecp as rcp
from ridgecp._read import limits

pytestmark = pytest.mark.filterwarnings("error")

DAYS = [dt.datetime(2020, 1, day) for day in (1, 2, 3)]
VALUES = [[1.234, 5], [-0.5, 2], [2.125, 7]]
TABLE = [["date", "a", "b"], *([day, *row] for day, row in zip(DAYS, VALUES, strict=True))]
FIELD = np.random.default_rng(0).normal(size=(6, 2, 3))


@pytest.fixture
def workbook(tmp_path):
    def workbook(cells=None, **sheets):
        book = openpyxl.Workbook()
        for title, rows in (sheets or {"data": TABLE}).items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        for place, value in (cells or {}).items():
            page[place] = value
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def test_table_among_titles_margins_and_notes(workbook):
    rows = [["Rainfall"], [], *([None, *row] for row in TABLE), [], ["Source: own gauges"]]
    x = rcp.read(workbook(notes=[["Read me"], ["Version", 2]], data=rows))
    assert (x.name, x.values.tolist(), x.feature.values.tolist()) == ("book", VALUES, ["a", "b"])
    assert x.date.values.tolist() == DAYS


def test_several_sheets_need_a_choice(workbook):
    path = workbook({"B2": 9}, one=TABLE, two=TABLE)
    with pytest.raises(ValueError, match="sheet='one'"):
        rcp.read(path)
    assert rcp.read(path, sheet="two")[0, 0] == rcp.read(path, sheet=2)[0, 0] == 9
    with pytest.raises(ValueError, match="sheet='three' is not among"):
        rcp.read(path, sheet="three")


def test_error_cells_and_formulas(workbook):
    assert np.isnan(rcp.read(workbook({"B3": "#N/A"}))[1, 0])
    with pytest.raises(ValueError, match=r"row 3, column 2 \('a'\): '#DIV/0!'"):
        rcp.read(workbook({"B3": "#DIV/0!"}))
    with pytest.raises(ValueError, match="row 3, column 2 holds a formula"):
        rcp.read(workbook({"B3": "=1+1"}))
    with pytest.raises(ValueError, match="row 3, column 2"):
        rcp.read(workbook({"B3": DAYS[0]}))


def test_numbers_stored_as_text(workbook):
    assert rcp.read(workbook({"B3": "-0,5", "B4": "2,125"})).values.tolist() == VALUES
    path = workbook({"B4": "2,125"})
    with pytest.raises(ValueError, match=r"cell B4.*decimal=','"):
        rcp.read(path)
    assert rcp.read(path, decimal=",").values.tolist() == VALUES
    assert rcp.read(path, decimal=".")[2, 0] == 2125


def test_missing_openpyxl_names_the_remedy(workbook, monkeypatch):
    path = workbook()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="pip install openpyxl"):
        rcp.read(path)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_SHEET_CELLS"])
def test_workbook_limits(workbook, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(ValueError, match="past the limit"):
        rcp.read(workbook())


@pytest.fixture(params=["scipy", "h5netcdf"])
def netcdf(request, tmp_path):
    def netcdf(values=FIELD, attrs=None, time=None, encoding=None, **others):
        time = {"units": "days since 2000-01-01", "bounds": "edges"} | (time or {})
        data = xr.Dataset(
            {
                "sst": (("time", "y", "x"), values, attrs),
                "edges": (("time", "two"), np.ones((6, 2))),
            },
            {"time": ("time", 30.0 * np.arange(6), time), "y": [10.0, 20.0]},
        ).assign(others)
        path = tmp_path / "field.nc"
        data.to_netcdf(path, engine=request.param, encoding={"sst": encoding or {}})
        return path

    return netcdf


def test_only_variable_is_loaded_with_its_coordinates(netcdf):
    path = netcdf(attrs={"units": "days"})
    x = rcp.read(path)
    path.write_bytes(b"")
    np.testing.assert_array_equal(x, FIELD)
    assert (x.name, x.dims, x.y.values.tolist()) == ("sst", ("time", "y", "x"), [10, 20])
    assert x.time[1] == np.datetime64("2000-01-31")


def test_several_variables_need_a_choice(netcdf):
    path = netcdf(wind=("time", FIELD[:, 0, 0]))
    with pytest.raises(ValueError, match=r"'wind'.*variable='"):
        rcp.read(path)
    np.testing.assert_array_equal(rcp.read(path, variable="wind"), FIELD[:, 0, 0])
    with pytest.raises(ValueError, match="variable='rain'"):
        rcp.read(path, variable="rain")


def test_packing_and_fill_values(netcdf):
    values = np.where(FIELD > 1, np.nan, FIELD + 280)
    packing = {"dtype": "i2", "scale_factor": 0.001, "add_offset": 280.0, "_FillValue": -9999}
    for valid in (np.array([-5000, 5000], "i2"), np.array([270.0, 290.0])):
        x = rcp.read(netcdf(values, {"valid_range": valid}, encoding=packing))
        np.testing.assert_allclose(x, values, atol=0.001)


@pytest.mark.parametrize(("bad", "attrs"), [(9.969209968386869e36, {}), (-99, {"valid_min": -9.0})])
def test_unwritten_and_invalid_values(netcdf, bad, attrs):
    path = netcdf(np.where(FIELD > 1, bad, FIELD), attrs, encoding={"_FillValue": None})
    with pytest.warns(rcp.AssumptionWarning, match="read as missing"):
        np.testing.assert_array_equal(rcp.read(path), np.where(FIELD > 1, np.nan, FIELD))


def test_calendars(netcdf):
    assert str(rcp.read(netcdf(time={"calendar": "360_day"})).time.values[2]).startswith(
        "2000-03-01"
    )
    with pytest.warns(rcp.AssumptionWarning, match="stays as numbers"):
        assert rcp.read(netcdf(time={"units": "months since 2000-01-01"})).time[1] == 30


def test_variable_in_a_group(tmp_path):
    path = tmp_path / "groups.nc"
    xr.Dataset({"sst": (("t", "y", "x"), FIELD)}).to_netcdf(path, group="ocean", engine="h5netcdf")
    with pytest.raises(ValueError, match="variable='ocean/sst'"):
        rcp.read(path)
    np.testing.assert_array_equal(rcp.read(path, variable="ocean/sst"), FIELD)


def test_packed_oversized_and_truncated_netcdf(netcdf, monkeypatch):
    path = netcdf()
    whole = path.read_bytes()
    path.write_bytes(gzip.compress(whole))
    np.testing.assert_array_equal(rcp.read(path), FIELD)
    path.write_bytes(whole[:-40])
    with pytest.raises(ValueError, match="cut off"):
        rcp.read(path)
    path.write_bytes(whole)
    monkeypatch.setattr(limits, "MAX_ARRAY_VALUES", 20)
    with pytest.raises(ValueError, match="past the limit"):
        rcp.read(path)


@pytest.mark.parametrize("values", [FIELD, FIELD[:, 0], FIELD[:, 0, 0], FIELD.astype(">f4")])
def test_npy_of_any_rank(tmp_path, values):
    np.save(tmp_path / "a.npy", values)
    x = rcp.read(tmp_path / "a.npy")
    np.testing.assert_array_equal(x, values)
    assert (x.name, x.dims[0], x.dtype) == ("a", "row", np.float64)


def test_npy_with_a_year_column(tmp_path):
    path, years = tmp_path / "a.npy", np.arange(2000, 2006)
    np.save(path, np.c_[years, FIELD[:, 0]].T)
    with pytest.raises(ValueError, match=r"labels=0.*labels=None"):
        rcp.read(path, transpose=True)
    x = rcp.read(path, transpose=True, labels=0)
    np.testing.assert_array_equal(x, FIELD[:, 0])
    np.testing.assert_array_equal(x.row, years)


@pytest.mark.parametrize(
    ("values", "cause"),
    [(np.array([{}, 1]), "never unpickled"), (FIELD * 1j, "complex"), (np.float64(1), "shape")],
)
def test_npy_of_other_things(tmp_path, values, cause):
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(ValueError, match=cause):
        rcp.read(tmp_path / "a.npy")


@pytest.mark.parametrize(("rows", "cause"), [(10**12, "past the limit"), (5, "cut off")])
def test_npy_header_that_promises_too_much(tmp_path, rows, cause):
    with open(tmp_path / "a.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (rows, 2)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match=cause):
        rcp.read(tmp_path / "a.npy")
