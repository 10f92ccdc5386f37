"""NetCDF's missing values and groups, against the reference library."""

import pickle
import subprocess
import sys
import tracemalloc

import h5netcdf
import h5py
import numpy as np
import pytest
import xarray as xr

import ridgecp as rcp

# netCDF4 and h5py each bring their own HDF5, so the reference runs in another process.
REFERENCE = """
import itertools, pickle, warnings
import netCDF4, numpy as np
warnings.simplefilter("ignore")
expected = {}
for form, types in {
    "NETCDF4": "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8", "NETCDF3_CLASSIC": "i1 i2 i4 f4 f8"
}.items():
    for kind, packed, unsigned in itertools.product(types.split(), (0, 1), (0, 1)):
        if unsigned and kind[0] != "i":
            continue
        own = np.dtype(kind).type
        marks = {
            "plain": {},
            "fill": {"fill_value": own(7)},
            "unfilled": {"fill_value": False},
            "missing": {"missing_value": np.array([7, 9], kind)},
            "both": {"fill_value": own(7), "missing_value": own(9)},
            "range": {"valid_range": np.array([5, -3 if unsigned else 30], kind)},
            "least": {"valid_min": own(5), "fill_value": own(9)},
            "most": {"valid_max": own(30)},
        }
        path = f"{form}_{kind}_{packed}{unsigned}.nc"
        with netCDF4.Dataset(path, "w", format=form) as file:
            file.createDimension("time", 48)
            for name, attrs in marks.items():
                fill = attrs.pop("fill_value", None)
                variable = file.createVariable(name, kind, ("time",), fill_value=fill)
                variable.set_auto_maskandscale(False)
                if packed:
                    attrs |= {"scale_factor": np.float32(0.5), "add_offset": np.float32(273)}
                variable.setncatts(attrs | ({"_Unsigned": "true"} if unsigned else {}))
                variable[:40] = np.arange(-4, 36).astype(kind)
                if fill is False:
                    variable[40:] = np.full(8, netCDF4.default_fillvals[kind], kind)
        with netCDF4.Dataset(path) as file:
            for name in marks:
                try:
                    expected[path, name] = file[name][:].astype(float).filled(np.nan)
                except TypeError:  # it cannot mask unsigned bytes that have no fill value
                    assert unsigned and kind == "i1"
with open("expected.pickle", "wb") as file:
    pickle.dump(expected, file)
"""


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_masked_as_netcdf4_masks(tmp_path):
    subprocess.run([sys.executable, "-c", REFERENCE], cwd=tmp_path, check=True)
    expected = pickle.loads((tmp_path / "expected.pickle").read_bytes())
    assert len(expected) > 330
    assert [
        (path, name)
        for (path, name), values in expected.items()
        if not np.allclose(rcp.read(tmp_path / path, variable=name), values, equal_nan=True)
    ] == []


def write(path, values, **attrs):
    data = xr.Dataset({"v": ("time", values, attrs)})
    data.to_netcdf(path, engine="h5netcdf", encoding={"v": {"_FillValue": None}})
    return path


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_a_double_code_on_single_precision(tmp_path):
    path = write(tmp_path / "a.nc", np.array([1, 1e20, 2], "f4"), missing_value=1e20)
    np.testing.assert_array_equal(rcp.read(path), [1, np.nan, 2])


def test_bytes_keep_their_largest_value(tmp_path):
    assert rcp.read(write(tmp_path / "a.nc", np.array([0, 255], "u1"))).values.tolist() == [0, 255]


def test_na_values_apply_to_arrays(tmp_path):
    values = np.array([1, -9.99, 2], "f4")
    np.save(tmp_path / "a.npy", values)
    for path in (write(tmp_path / "a.nc", values), tmp_path / "a.npy"):
        np.testing.assert_array_equal(rcp.read(path, na_values=-9.99), [1, np.nan, 2])
        with pytest.raises(ValueError, match="na_values"):
            rcp.read(path, na_values="lost")


def test_groups_inherit_the_nearest_coordinates(tmp_path):
    with h5netcdf.File(tmp_path / "a.nc", "w") as file:
        file.dimensions = {"time": 4, "x": 2}
        time = file.create_variable("time", ("time",), data=np.arange(4.0))
        time.attrs["units"] = "days since 2000-01-01"
        file.create_variable("x", ("x",), data=[1, 2])
        file.create_variable("lat", ("x",), data=[50, 60])
        middle = file.create_group("a")
        middle.dimensions = {"x": 3}
        middle.create_variable("x", ("x",), data=[7, 8, 9])
        middle.create_group("b").create_variable("v", ("time", "x"), data=np.ones((4, 3)))
        other = file.create_group("c").create_variable("v", ("time", "x"), data=np.ones((4, 2)))
        other.attrs["coordinates"] = "lat"
    x = rcp.read(tmp_path / "a.nc", variable="a/b/v")
    assert (x.time[3], x.x.values.tolist()) == (np.datetime64("2000-01-04"), [7, 8, 9])
    assert rcp.read(tmp_path / "a.nc", variable="/c/v").lat.values.tolist() == [50, 60]


def test_size_is_refused_before_a_coordinate_is_loaded(tmp_path):
    with h5netcdf.File(tmp_path / "a.nc", "w") as file:
        file.dimensions = {"time": 50_000_000, "x": 20}
        file.create_variable("time", ("time",), float, chunks=(1000,))
        file.create_variable("v", ("time", "x"), float, chunks=(1000, 20))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="past the limit"):
            rcp.read(tmp_path / "a.nc")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_compression_that_h5py_lacks_is_named(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        options = {"chunks": (8,), "compression": 32015, "allow_unknown_filter": True}
        file.create_dataset("v", (8,), "f8", **options).id.write_direct_chunk((0,), b"packed")
    with pytest.raises(ValueError, match=r"compressed with zstd.*engine='netcdf4'"):
        rcp.read(tmp_path / "a.nc")
