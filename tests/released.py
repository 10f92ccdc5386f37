"""What a release promises, described so that a later commit can be compared with it.

`python tests/released.py tests/data/COMMIT`, with that release installed, writes its record. A
record is never rewritten.
"""

import contextlib
import inspect
import io
import json
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from samples import autoregression, field, frame, normal, steps

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._cli.arguments import parser

NAMESPACES = [rcp, rcp.baselines, rcp.datasets, rcp.simulate, rcp.theory]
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
SAVED = {"91a58d9": VERSION_1, "9850c7a": VERSION_2}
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
            made_by_users &= name not in ("RidgeTestResult", "ChangesResult", "ScreenResult")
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
    actions = ("plot", "save", "with_data")
    names = [name for name in dir(result) if name[0] != "_" and name not in actions]
    members = {name: getattr(result, name) for name in names}
    return {name: plain(item() if callable(item) else item) for name, item in members.items()}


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
        runs = {"test": [], "locate": ["--locate", "--n-changes", "1"]}
        for name, more in (runs | {"screen": ["--by", f"{folder}/sets.json"]}).items():
            with contextlib.redirect_stdout(io.StringIO()) as out:
                main([f"{folder}/in.csv", "--json", *more])
            documents[name] = json.loads(out.getvalue())
    keys = {
        name: {key: type(value).__name__ for key, value in document.items()}
        for name, document in documents.items()
    }
    changes, series = documents["locate"]["changes"], documents["screen"]["series"]
    return {"flags": flags, "json": keys, "changes": list(changes[0]), "series": list(series[0])}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    target, saved = Path(sys.argv[1]), {}
    for label, analyse in SAVED[target.name].items():
        analyse().save(target / f"{label}.nc")
        saved[label] = answers(analyse())
    record = {"signatures": signatures(), "command_line": command_line()}
    for label, part in (record | {"paper_values": paper_values(), "saved": saved}).items():
        lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        (target / f"{label}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
