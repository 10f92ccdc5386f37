"""Signatures, docstrings and the table of options agree, and a type checker can read them."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import ridgecp as rcp
from ridgecp._options.table import GRID, SEARCH, STATISTIC, TEST, options_of, validated

ANALYSES = [TEST, SEARCH, STATISTIC, GRID]
PROGRAM = """
import numpy as np
import ridgecp as rcp

x = np.zeros((50, 3))
res = rcp.ridge_test(x, scan="sc", period=[7, "year"], ridge=rcp.ridge_grid(x), rng=None)
fit = rcp.find_changes(x, covariates=["a", None], missing="omit", rng=np.random.default_rng(0))
pvalue: float = res.pvalue
fit.means.sel(segment=0)
rcp.ridge_test(x, n_resampels=99)  # call-arg
rcp.ridge_test(x, scan="single")  # arg-type
rcp.ridge_test(x, alpha="0.05")  # arg-type
rcp.find_changes(x, calibration="asymptotic")  # arg-type
rcp.find_changes(x, trim=0.2)  # call-arg
rcp.scan_statistic(x, period="month")  # arg-type
rcp.ridge_grid(x, missing="skip")  # arg-type
rcp.screen(x, {"a": range(2)}, correction="Holm")  # arg-type
rcp.simulate.sample(50, 3, covariance=np.eye(3), shift=[1, 0, 0], locations="single")
rcp.simulate.size_study({}, [20, 40], np.arange(2, 5), covariance=["identity", "toeplitz"])
rcp.simulate.power_study({}, 20, 2, shift={"mine": [1, 1], "theirs": "iid"}, strength=[0.5, 3])
rcp.simulate.sample(50, 3, covariance="toplitz")  # arg-type
rcp.simulate.size_study({}, 20, 2, noise="t3")  # arg-type
rcp.theory.power(50, 3, shift="sparse")  # arg-type
rcp.baselines.statistic(x, "l1")  # arg-type
a: int = fit.means  # assignment
b: int = fit.shifts  # assignment
c: int = fit.effect_sizes  # assignment
d: int = fit.fitted()  # assignment
e: int = fit.residuals()  # assignment
"""


def documented(function):
    """The type line of each entry under Parameters."""
    section = inspect.getdoc(function).split("Parameters\n----------\n")[1].split("\n\n")[0]
    return dict(re.findall(r"^(\w+) : (.*)$", section, re.MULTILINE))


def accepts(name, **given):
    try:
        validated(name, **given | ({"covariates": [0]} if "change_in" in given else {}))
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("name", ANALYSES)
def test_keywords_and_defaults_are_the_tables(name):
    _, *keywords = inspect.signature(getattr(rcp, name)).parameters.values()
    table = [(key, entry.default) for key, entry in options_of(name).items()]
    assert [(p.name, p.default) for p in keywords] == table
    assert {p.kind for p in keywords} == {inspect.Parameter.KEYWORD_ONLY}


@pytest.mark.parametrize("name", ANALYSES)
def test_docstrings_give_every_argument_with_its_default(name):
    function = getattr(rcp, name)
    lines = documented(function)
    assert list(lines) == list(inspect.signature(function).parameters)
    for key, entry in options_of(name).items():
        ending = "optional" if entry.default is None else f"default {entry.default!r}"
        assert lines[key].replace('"', "'").endswith(ending), key


@pytest.mark.parametrize("name", ANALYSES)
def test_the_words_typed_are_those_documented_and_accepted(name):
    function = getattr(rcp, name)
    hints, lines = get_type_hints(function), documented(function)
    for key, entry in options_of(name).items():
        if "choices" in entry.flag:
            accepted = {word for word in entry.flag["choices"] if accepts(name, **{key: word})}
            assert get_origin(hints[key]) is Literal, key
            assert set(get_args(hints[key])) == accepted, key
            assert set(re.findall(r'"(\w+)"', lines[key])) == accepted, key


def test_screen_takes_the_options_of_the_test():
    test, screen = (inspect.signature(f).parameters for f in (rcp.ridge_test, rcp.screen))
    assert list(documented(rcp.screen)) == list(screen)
    for key in options_of(TEST).keys() - {"n_resamples"}:
        assert screen[key] == test[key]
        assert documented(rcp.screen)[key] == documented(rcp.ridge_test)[key]


def test_mypy_finds_the_mistakes_in_a_users_program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM, encoding="utf-8")
    root = Path(rcp.__file__).parent.parent
    command = [sys.executable, "-m", "mypy", tmp_path / "program.py"]
    # From the project's folder, so that the cache of the lint step serves.
    report = subprocess.run(
        command, cwd=root, env=os.environ | {"MYPYPATH": str(root)}, capture_output=True, text=True
    ).stdout
    found = re.findall(r"program\.py:(\d+): error: .*\[([\w-]+)\]$", report, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert found == [(str(k), line.split("# ")[1]) for k, line in lines if "# " in line], report
