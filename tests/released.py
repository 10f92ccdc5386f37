"""What a release promises, described so that a later commit can be compared with it.

`python tests/released.py tests/data/COMMIT`, with that release installed, writes its record. A
record is never rewritten.
"""

import contextlib
import functools
import inspect
import io
import json
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from samples import autoregression, field, frame, normal, ramp, steps

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._cli.arguments import parser

NAMESPACES = [rcp, rcp.baselines, rcp.datasets, rcp.simulate, rcp.theory]
RESULTS = ("RidgeTestResult", "ChangesResult", "ScreenResult", "MonitorResult")
DEPENDENT = np.insert(steps(autoregression(80, 6, 0.5), [35], 3), 7, np.nan, axis=0)
# The saved results of format version 1: both kinds, under every calibration.
VERSION_1 = {
    "test_auto": lambda: rcp.ridge_test(DEPENDENT, n_resamples=39),
    "test_permutation": lambda: rcp.ridge_test(
        frame(), calibration="permutation", ridge=[1, 5], standardize=True, n_resamples=39, rng=7
    ),
    "test_block": lambda: rcp.ridge_test(
        field(), scan="mc", trim=0.2, calibration="block", bandwidth=2, block_length=4
    ),
    "test_asymptotic": lambda: rcp.ridge_test(
        field(), scan="sc", alpha=0.1, calibration="asymptotic", n_resamples=39
    ),
    "changes_auto": lambda: rcp.find_changes(DEPENDENT, n_resamples=39),
    "changes_permutation": lambda: rcp.find_changes(
        frame().mask(normal(60, 8, 5) > 2.2),
        n_changes=2,
        min_size=4,
        calibration="permutation",
        missing="mean",
    ),
    "changes_block": lambda: rcp.find_changes(
        xr.Dataset({"sst": field(), "index": ("time", frame()["f0"].to_numpy())}),
        calibration="block",
        n_resamples=39,
    ),
}
WANDERING = steps(normal(80, 3).cumsum(axis=0), [35], 12)
FEW_FEATURES = steps(normal(60, 2, 10), [25], 2)
GAPS = frame().mask(normal(60, 8, 5) > 1.5)
WILD = frame().mask(normal(60, 8, 6) > 2.2, 40.0)
ONE_MOVES = normal(60, 30) + np.outer(np.arange(60) >= 25, 3 * np.eye(30)[4])
DESIGN = {"trend": 1, "period": 4, "covariates": pd.Series(normal(60, 1, 9)[:, 0], name="load")}
DESIGN["covariates"].index = frame().index
SETS = {"a": ["f0", "f1", "f2"], "b": ["f2", "f5", "absent"], "none": ["absent"]}
# Those of version 2: what it added. The floor is a least p-value, which few features were given.
VERSION_2 = {
    "test_wandering": lambda: rcp.ridge_test(WANDERING, n_resamples=39),
    "test_floor": lambda: rcp.ridge_test(FEW_FEATURES, n_resamples=99),
    "test_design": lambda: rcp.ridge_test(GAPS, missing="omit", n_resamples=39, **DESIGN),
    "test_any": lambda: rcp.ridge_test(ONE_MOVES, shift="any", robust=True, n_resamples=39),
    "changes_wandering": lambda: rcp.find_changes(WANDERING, n_resamples=39),
    "changes_floor": lambda: rcp.find_changes(FEW_FEATURES, n_resamples=99),
    "changes_design": lambda: rcp.find_changes(WILD, robust=True, n_resamples=39, **DESIGN),
    "changes_gaps": lambda: rcp.find_changes(GAPS, missing="omit", n_resamples=39),
    "changes_any": lambda: rcp.find_changes(ONE_MOVES, shift="any", n_resamples=39),
    "screen_auto": lambda: rcp.screen(field(), "lat", correction="BH", n_resamples=99),
    "screen_sets": lambda: rcp.screen(frame(), SETS, calibration="permutation", **DESIGN),
}
GRADUAL = normal(80, 10) + 8 * ramp(80, 40, 11)[:, None] * normal(1, 10, 1000)
FEW = {"n_resamples": 39}
# Those of version 3: every calibration again, now with the likelihood and a gradual change.
VERSION_3 = {
    "test_auto": lambda: rcp.ridge_test(WANDERING, **FEW),
    "test_permutation": lambda: rcp.ridge_test(
        ONE_MOVES, calibration="permutation", shift="any", **FEW
    ),
    "test_block": lambda: rcp.ridge_test(DEPENDENT, calibration="block", **FEW),
    "test_asymptotic": lambda: rcp.ridge_test(frame(), calibration="asymptotic", scan="sc", **FEW),
    "test_likelihood": lambda: rcp.ridge_test(frame(), calibration="likelihood", **FEW, **DESIGN),
    "changes_auto": lambda: rcp.find_changes(GAPS, missing="omit", **FEW, **DESIGN),
    "changes_permutation": lambda: rcp.find_changes(field(), calibration="permutation", **FEW),
    "changes_block": lambda: rcp.find_changes(DEPENDENT, calibration="block", **FEW),
    "changes_likelihood": lambda: rcp.find_changes(WANDERING, calibration="likelihood", **FEW),
    "changes_gradual": lambda: rcp.find_changes(GRADUAL, **FEW),
    "screen_auto": lambda: rcp.screen(pd.DataFrame(WANDERING), {"a": [0], "b": [1, 2]}, **FEW),
    "screen_likelihood": lambda: rcp.screen(field(), "lat", calibration="likelihood", **FEW),
}


def from_file(rows):
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(f"{folder}/rows.csv")
        return rcp.read(f"{folder}/rows.csv")


class Stream(NamedTuple):
    """150 rows that change after 130. The first 100 are the reference."""

    rows: Callable
    seen: int  # when the monitor is saved
    options: dict
    covariates: pd.DataFrame | None = None

    def given(self, start, stop):
        return {} if self.covariates is None else {"covariates": self.covariates[start:stop]}

    def updated(self, watch, start, stop):
        return watch.update(self.rows(slice(start, stop)), **self.given(start, stop))

    def __call__(self):
        watch = rcp.monitor(self.rows(slice(100)), **self.options, **self.given(0, 100))
        return self.updated(watch, 100, self.seen)

    def continued(self, watch):
        """What a monitor that was saved answers after one more row, and after all the rest."""
        first = self.updated(watch, self.seen, self.seen + 1)
        return [
            plain({key: getattr(each, key) for key in ("threshold", "alarm", "location", "label")})
            | {"statistic": plain(each.statistic.values.tolist())}
            for each in (first, self.updated(first, self.seen + 1, 150))
        ]


STREAM = steps(autoregression(150, 4, 0.3), [130], 3)
# The clocks go forward after 121 rows.
HOURS = pd.date_range("2024-03-21", periods=150, freq="2h", tz="Europe/Berlin", name="time")
LOAD = pd.DataFrame({"load": normal(150, 1, 9)[:, 0], "crew": list("aab") * 50}, HOURS)
CYCLE = np.sin(2 * np.pi * HOURS.hour.to_numpy() / 24) + LOAD["load"].to_numpy()
HOURLY = pd.DataFrame(STREAM + 2 * CYCLE[:, None], HOURS, list("abcd"))
PATCHY = HOURLY.mask(normal(150, 4, 5) > 1.5).mul(np.where(np.arange(150) % 37, 1, np.nan), axis=0)
WINTER = HOURLY.set_axis(HOURS - pd.Timedelta(days=60))
MONTHS = (
    frame(150, 4, 130).rename(index=lambda day: 100 * day.year + day.month).rename_axis("month")
)
GRID = xr.DataArray(STREAM.reshape(150, 2, 2), {"lat": [10.0, 20]}, ("time", "lat", "lon"), "sst")
MONITORS = {
    "monitor_new": Stream(lambda at: GRID[at], 100, {"standardize": False}),
    "monitor_quiet": Stream(lambda at: STREAM[at], 115, {"horizon": 40}),
    "monitor_alarmed": Stream(lambda at: frame(150, 4, 130)[at], 142, {"alpha": 0.1}),
    "monitor_design": Stream(lambda at: PATCHY[at], 115, {"trend": 1, "period": "day"}, LOAD),
    "monitor_file": Stream(lambda at: from_file(WINTER[at]), 115, {"period": "day"}),
    "monitor_months": Stream(lambda at: MONTHS.iloc[at], 115, {"trend": 1, "period": 12}),
}
SAVED = {"91a58d9": VERSION_1, "9850c7a": VERSION_2, "e57c7ca": VERSION_3 | MONITORS}
DATA = {
    "wide": steps(normal(60, 150), [25], 0.17),
    "long": steps(normal(150, 8), [40, 100], 0.25),
    "dependent": autoregression(80, 30, 0.15),
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in parameters]


def signatures():
    """Every public name, with the arguments of whatever can be called."""
    found = {}
    for space in NAMESPACES:
        for name in space.__all__:
            item, path = getattr(space, name), f"{space.__name__}.{name}"
            made_by_users = inspect.isclass(item) and not issubclass(item, Warning)
            made_by_users &= name not in RESULTS
            found[path] = signature(item) if inspect.isfunction(item) or made_by_users else []
            if inspect.isclass(item) and not issubclass(item, Warning):
                for key, member in inspect.getmembers(item):
                    if not key.startswith("_"):
                        found[f"{path}.{key}"] = signature(member) if callable(member) else []
    return found


def plain(value):
    """Write an answer in JSON's types, with its dimensions, labels and columns."""
    if isinstance(value, xr.Dataset):
        return {str(k): plain(v) for k, v in value.data_vars.items()} | {
            "attrs": plain(value.attrs)
        }
    if isinstance(value, xr.DataArray):
        coords = {str(k): plain(v.values) for k, v in value.coords.items()}
        return {"dims": list(value.dims), "coords": coords, "values": plain(value.values)}
    if isinstance(value, pd.DataFrame):
        return {k: plain(v.tolist()) for k, v in value.reset_index().items()}
    if isinstance(value, np.ndarray):  # a spread of the values stands for them all
        values = value.astype("M8[s]").astype(str) if value.dtype.kind == "M" else value
        return [list(value.shape), plain(values.ravel()[:: value.size // 7 + 1].tolist())]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and np.isfinite(value):
        return float(f"{value:.10g}")
    return value if value is None or isinstance(value, int | str) else str(value)


def answers(result):
    """Everything that a result can be asked."""
    actions = ("plot", "save", "update", "with_data", "keep", "changes", "coefficients")
    names = [name for name in dir(result) if name[0] != "_" and name not in actions]
    members = {name: getattr(result, name) for name in names}
    return {name: plain(item() if callable(item) else item) for name, item in members.items()}


@functools.cache
def paper_values():
    """The statistic, location and p-value under the calibrations that must not move."""
    found = {}
    for name, x in DATA.items():
        for scan in ("sc", "disc", "mc"):
            found[f"{name} {scan}"] = {"D": plain(rcp.scan_statistic(x, scan=scan).max("t1"))}
            for calibration in ("permutation", "asymptotic"):
                res = rcp.ridge_test(x, scan=scan, calibration=calibration)
                found[f"{name} {scan} {calibration}"] = plain(
                    {key: getattr(res, key) for key in ("statistic", "location", "pvalue")}
                )
    return found


@functools.cache
def command_line():
    """Each flag with what it stores and allows, and the keys of the JSON."""
    flags = {
        flag: [action.dest, action.nargs, sorted(action.choices or [])]
        for action in parser()._actions
        for flag in action.option_strings
    }
    documents = {}
    with tempfile.TemporaryDirectory() as folder:
        frame().to_csv(f"{folder}/in.csv")
        Path(folder, "sets.json").write_text(json.dumps(SETS), encoding="utf-8")
        frame(150, 4, 130).to_csv(f"{folder}/stream.csv")
        runs = {
            "test": [f"{folder}/in.csv"],
            "locate": [f"{folder}/in.csv", "--locate", "--n-changes", "1"],
            "screen": [f"{folder}/in.csv", "--by", f"{folder}/sets.json"],
            "monitor": [f"{folder}/stream.csv", "--monitor", "100"],
        }
        for name, arguments in runs.items():
            with contextlib.redirect_stdout(io.StringIO()) as out:
                main([*arguments, "--json"])
            documents[name] = json.loads(out.getvalue())
    keys = {
        name: {key: type(value).__name__ for key, value in document.items()}
        for name, document in documents.items()
    }
    lists = {"changes": "locate", "series": "screen", "features": "monitor"}
    entries = {key: list(documents[name][key][0]) for key, name in lists.items()}
    return {"flags": flags, "json": keys} | entries


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    target, saved = Path(sys.argv[1]), {}
    for label, analyse in SAVED[target.name].items():
        analyse().save(target / f"{label}.nc")
        saved[label] = answers(analyse())
    record = {"signatures": signatures(), "command_line": command_line()}
    record["continued"] = {label: stream.continued(stream()) for label, stream in MONITORS.items()}
    for label, part in (record | {"paper_values": paper_values(), "saved": saved}).items():
        lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        (target / f"{label}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
