"""The command line."""

import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from samples import field, frame, normal

import ridgecp as rcp
from ridgecp._cli import _as_flags, main
from ridgecp._machine.jit import COMPILING


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame().rename_axis("month").to_csv("in.csv")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_a_file_is_tested(cli):
    status, out, err = cli("in.csv")
    assert (status, err) == (0, "")
    assert out == f"{rcp.ridge_test(rcp.read('in.csv'))}\n"
    assert "labels: column 'month'" in out


def test_options_reach_the_test(cli):
    out = cli("in.csv --json --scan sc --trim .2 --ridge 1,2 --alpha .1 --seed 3 --standardize")[1]
    res = rcp.ridge_test(
        frame(), scan="sc", trim=0.2, ridge=[1, 2], alpha=0.1, rng=3, standardize=True
    )
    got = strict_json(out)
    assert got["critical_value"] == pytest.approx(res.critical_value)
    assert got["statistic"] == pytest.approx(res.statistic)
    assert (got["pvalue"], got["location"], got["label"]) == (res.pvalue, 25, "1977-02-01")


def test_json_stays_valid_beside_warnings(cli):
    got = strict_json(cli("in.csv --json --n-resamples 3")[1])
    assert got["critical_value"] is None
    assert "out of reach" in got["warnings"][0]


def test_locating_with_every_output(cli, tmp_path):
    field().to_netcdf("in.nc")
    got = strict_json(cli("in.nc --locate --n-changes 2 --json --output out.nc --plot out.png")[1])
    assert (
        got["locations"] == rcp.load("out.nc").locations == [c["location"] for c in got["changes"]]
    )
    assert len(got["locations"]) == 2
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("labels", "typed"),
    [
        (pd.date_range("1975", periods=60, freq="MS"), "1977-02"),
        (pd.date_range("1975-01-07", periods=60), "01/02/1975 --dayfirst"),
        (pd.date_range("1975-01-07", periods=60), "2.1.1975 --no-dayfirst"),
        (range(1900, 1960), "1925"),
        ([k / 2 - 20 for k in range(60)], "-7.6"),
        ([f"gene,{k}" for k in range(60)], "gene,25"),
    ],
)
def test_known_labels_are_taken_as_typed(cli, labels, typed):
    frame().set_axis(pd.Index(labels, name="key")).to_csv("in.csv")
    status, out, _ = cli(f"in.csv --labels key --at {typed} --n-resamples 39 --json --exit-code")
    assert (status, strict_json(out)["locations"]) == (3, [25])


def test_a_change_that_was_asked_for_is_no_finding_by_itself(cli):
    for flags in ("--at 1977-02 --at 1978-06", "--locate --n-changes 2"):
        line = f"in.csv {flags} --calibration permutation --n-resamples 9 --json --exit-code"
        status, out, _ = cli(line)  # with too few draws to reject
        assert (status, len(strict_json(out)["locations"])) == (0, 2)


def test_fewer_changes_are_kept(cli):
    x = normal(90, 4)
    x[30:] += 3
    x[60:] -= 10
    pd.DataFrame(x).add_prefix("f").to_csv("in.csv", index=False)
    for flags, kept in (("--keep 1", [60]), ("--min-shift 6", [60]), ("--min-shift 20", [])):
        status, out, _ = cli(f"in.csv --locate {flags} --n-resamples 39 --json --exit-code")
        assert (status, strict_json(out)["locations"]) == (3 if kept else 0, kept)


def test_a_checkpoint_of_another_version_is_noted_beside_valid_json(cli, tmp_path):
    (tmp_path / "settings.json").write_text('{"the version of ridgecp": "0.2.0"}')
    status, out, err = cli("in.csv --by feature --n-resamples 19 --checkpoint . --json")
    assert (status, len(strict_json(out)["series"])) == (0, 8)
    assert err.startswith("ridgecp: warning: checkpoint '.' is from another version")


def test_exported_labels_cannot_run_as_formulas(cli):
    names = [f"=1+{k}" for k in range(60)]
    (-abs(frame()[["f0"]] + 50)).set_axis(names).set_axis(["@x"], axis=1).to_csv("in.csv")
    assert cli("in.csv --locate --output out.csv")[0] == 0
    row = pd.read_csv("out.csv").iloc[0]
    assert (row["label"], row["top_feature"]) == (f"'=1+{row['location']}", "'@x")
    assert isinstance(row["effect_size"], float)


def test_reading_options(cli, tmp_path):
    table = frame().rename(index=lambda day: day.strftime("%d.%m.%Y")).assign(note="ok")
    table.to_csv("eu.csv", sep=";", decimal=",")
    got = strict_json(cli("eu.csv --dayfirst --drop note --decimal , --na-values -999 --json")[1])
    assert got["label"] == "1977-02-01"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "either a FILE or --example"),
        ("absent.csv", "absent.csv"),
        ("in.csv --alpha 5", "alpha must be"),
        ("in.csv --alpha x", "--alpha"),
        ("in.csv --locate --scan mc", "--scan applies only without --locate"),
        ("in.csv --min-size 3", "--min-size applies only with --locate"),
        ("in.csv --keep 2", "--keep applies only with --locate"),
        ("in.csv --at 1977 --n-changes 1", "--n-changes does not apply with --at"),
        ("in.csv --at 1977 --trim .2", "--trim does not apply with --at"),
        ("in.csv --by feature --locate --min-shift 1", "--min-shift applies to one series"),
        ("in.csv --by feature --at 1977", "--at applies to one series"),
        ("in.csv --monitor 30 --keep 1", "--keep does not apply with --monitor"),
        ("in.csv --no-check", "--no-check applies only with --monitor"),
        ("in.csv --locate --keep -1", "--keep must be"),
        ("in.csv --locate --min-shift -1", "--min-shift must be"),
        ("in.csv --locate --min-shift 1 --change-in correlation", "use --keep"),
        ("in.csv --at 01/02/1977", "YYYY-MM-DD"),
        ("in.csv --at 2050", "--at '2050' must label"),
        ("in.csv --output ./in.csv", "overwrite the input"),
        ("in.csv --output link.csv", "overwrite the input"),
        ("in.csv --output out.xls", ".csv, .nc"),
        ("in.csv --plot absent/out.png", "folder that exists"),
        ("gaps.csv", "--missing 'drop'"),
    ],
)
def test_errors_are_one_line(cli, tmp_path, line, message):
    os.symlink("in.csv", "link.csv")
    frame().mask(frame() == frame().iloc[3, 2]).to_csv("gaps.csv")
    before = (tmp_path / "in.csv").read_bytes()
    status, out, err = cli(line)
    assert status != 0
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err
    assert (tmp_path / "in.csv").read_bytes() == before


def test_help_and_version(cli):
    assert cli("--version")[:2] == (0, f"ridgecp {rcp.__version__}\n")
    assert "examples:" in cli("--help")[1]


def test_the_example_runs_on_a_plain_console():
    command = [sys.executable, "-m", "ridgecp", "--example", "oligodendroglioma"]
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    assert "468 observations before it" in done.stdout
    assert done.stderr in ("", f"{COMPILING}\n")


@pytest.mark.parametrize(
    "given", ["price,store", "price,store --labels month", "z.csv", "ordered.tsv"]
)
def test_covariates_come_from_columns_or_a_table(cli, given):
    x = frame().rename_axis("month")
    z = pd.DataFrame({"price": normal(60, 1, 5)[:, 0], "store": list("abc") * 20}, x.index)
    (x.join(z) if "store" in given else x).to_csv("in.csv")
    z[::-1].to_csv("z.csv")
    z.to_csv("ordered.tsv", sep="\t", index=False)
    status, out, err = cli(f"in.csv --json --trend 1 --period year --covariates {given}")
    assert (status, err) == (0, "")
    res = rcp.ridge_test(x, trend=1, period="year", covariates=z)
    assert (strict_json(out)["statistic"], strict_json(out)["p"]) == pytest.approx(
        (res.statistic, 8)
    )


def test_an_example_takes_its_covariates_from_a_table(cli):
    status, _, err = cli("--example oligodendroglioma --covariates position")
    assert status
    assert "give --covariates a .csv or .tsv table" in err
    for name in ("z.csv", "z.txt"):
        pd.DataFrame({"position": range(915)}).to_csv(name, index=False)
        assert cli(f"--example oligodendroglioma --covariates {name} --n-resamples 19")[0] == 0


def test_covariates_come_from_a_netcdf_variable(cli):
    x = field()
    data = x.to_dataset().assign(sun=("time", normal(60, 1, 5)[:, 0]))
    data.to_netcdf("in.nc", engine="h5netcdf")
    got = strict_json(cli("in.nc --variable sst --covariates sun --json")[1])
    assert got["statistic"] == pytest.approx(rcp.ridge_test(x, covariates=data["sun"]).statistic)


def test_the_other_new_options_reach_the_search(cli):
    x = frame()
    x.iloc[5, 2] = None
    x.to_csv("in.csv")
    got = strict_json(cli("in.csv --locate --json --shift any --robust --missing omit")[1])
    fit = rcp.find_changes(x, shift="any", robust=True, missing="omit")
    assert (got["locations"], got["shift"], got["robust"]) == ([25], "any", True)
    assert got["critical_value"] == pytest.approx(fit.critical_value)


def test_advice_on_several_periods_is_one_flag():
    assert _as_flags("pass period=['year', 7].") == "pass --period year,7."
