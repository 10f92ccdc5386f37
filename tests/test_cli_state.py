"""The command as a nightly job: its reference, its state, its exit status, and two at once."""

import json
import os
import re
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import released
from filelock import FileLock
from samples import frame, normal

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._machine.jit import COMPILING

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")

DAYS = pd.date_range("2024-01-01", periods=160, name="day")
QUIET = pd.DataFrame(normal(160, 3), DAYS, [*"abc"])
TABLE = QUIET.add(30.0 * (np.arange(160) >= 130), axis=0)
JOB = "in.csv --monitor 10:110 --no-check --state watch.nc --exit-code"
NIGHTS = [0, 115, 116, 145, 160]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, table=None, **writing):
        if table is not None:
            table.to_csv("in.csv", **writing)
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def whole():
    return rcp.monitor(TABLE[10:110], check=False).update(TABLE[110:])


def assert_state_is(watch):
    saved = rcp.load("watch.nc")
    np.testing.assert_allclose(saved.statistic, watch.statistic, atol=1e-7)
    assert saved.alarm == watch.alarm


def files(table, growing):
    return [table[0 if growing else a : b] for a, b in pairwise(NIGHTS)]


@pytest.mark.parametrize("rows", ["10:110", "-150:-50"])
def test_the_reference_is_a_slice(cli, rows, whole):
    document = json.loads(cli(f"in.csv --monitor {rows} --no-check --json", TABLE)[1])
    assert (document["n_reference"], document["alarm"]) == (100, whole.alarm)
    assert document["statistic"] == pytest.approx(whole.statistic.values.tolist())


@pytest.mark.parametrize(
    ("labels", "growing"),
    [(DAYS, True), (DAYS.strftime("%Y%m%d").rename("when"), False), (None, True), (None, False)],
)
def test_one_line_serves_every_night(cli, labels, growing, whole):
    table = TABLE if labels is None else TABLE.set_axis(labels)
    runs = []
    for night in files(table, growing):
        runs.append(cli(JOB, night, index=labels is not None))
        if len(runs) == 3:
            status, _, err = cli(JOB)
            assert status == 0
            assert "no new rows" in err
    assert [status for status, _, _ in runs] == [0, 0, 3, 0]
    assert [err for _, _, err in runs[:3]] == [""] * 3
    assert "raised its one alarm in an earlier run" in runs[3][2]
    assert_state_is(whole)


@pytest.mark.parametrize(("given", "growing"), [("load,crew", True), ("z.csv", False)])
def test_covariates_follow_the_rows_across_a_change_of_the_clocks(cli, given, growing):
    hours = pd.date_range("2024-10-22 06:00", periods=160, freq="h", tz="CET", name="time")
    z = pd.DataFrame({"load": normal(160, 1, 3)[:, 0], "crew": [*"xy"] * 80}, hours)
    x = QUIET.set_axis(hours).add(20 * z["load"], axis=0)
    z.to_csv("z.csv")
    for night in files(x if given == "z.csv" else x.join(z), growing):
        assert cli(f"{JOB} --covariates {given}", night)[::2] == (0, "")
    watch = rcp.monitor(x[10:110], covariates=z, check=False)
    assert_state_is(watch.update(x[110:], covariates=z))


def test_a_file_without_rows_is_a_dead_feed(cli):
    cli(JOB, TABLE[:115])
    for content in ("", "day,a,b,c\n"):
        Path("in.csv").write_text(content)
        status, out, err = cli(f"{JOB} --json")
        assert (status, json.loads(out)["n"]) == (0, 105)
        assert "the feed has stopped" in err


def test_a_dead_sensor_is_named_on_standard_error(cli):
    cli(JOB, QUIET[:115])
    status, _, err = cli(JOB, QUIET[115:].assign(b=np.nan))
    assert status == 0
    assert err.startswith("ridgecp: warning:")
    assert "'b'" in err


def test_with_restart_each_change_sets_the_status_once(cli):
    x = pd.DataFrame(normal(800, 3), pd.RangeIndex(1, 801, name="run"), [*"abc"])
    x.iloc[210:] += 30
    x.iloc[610:] += 30
    line = "in.csv --monitor 100 --horizon 5000 --no-check --state watch.nc --restart --exit-code"
    assert [cli(line, x[:n])[0] for n in (300, 600, 800)] == [3, 0, 3]
    assert rcp.load("watch.nc").alarms["location"].tolist() == [210, 610]


def test_options_that_contradict_the_state_are_refused(cli):
    cli(JOB, TABLE[:115])
    before = Path("watch.nc").read_bytes()
    flags = "--monitor 100 --horizon 7 --alpha .01 --trend 1 --period 7 --covariates a --restart"
    status, _, err = cli(f"{JOB} {flags} --missing raise")
    assert status == 1
    assert set(re.findall(r"--\w+", err)) == {*re.findall(r"--\w+", flags), "--missing", "--state"}
    assert Path("watch.nc").read_bytes() == before


def test_options_that_agree_or_are_left_out_are_fine(cli):
    flags = "--horizon 70 --alpha 0.01 --trend 1 --period 7,week --standardize --missing omit"
    for line, n in (
        (f"{JOB} {flags}", 112),
        (f"{JOB} {flags}", 114),
        ("in.csv --state watch.nc", 116),
    ):
        assert cli(line, TABLE[:n])[::2] == (0, "")
    assert rcp.load("watch.nc").statistic.size == 6


def test_a_state_must_be_a_monitor(cli):
    assert "watch.nc" in cli("in.csv --state watch.nc", TABLE)[2]
    cli("in.csv --calibration permutation --n-resamples 19 --output watch.nc")
    assert "holds no monitor" in cli(JOB)[2]
    assert "not a result saved by ridgecp" in cli("in.csv --monitor 100 --state in.csv")[2]


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("monitor_file", released.WINTER),
        ("monitor_months", released.MONTHS),
        ("monitor_quiet", pd.DataFrame(released.STREAM)),
        ("monitor_design", released.PATCHY.join(released.LOAD)),
    ],
)
def test_a_state_of_format_3_goes_on(cli, name, table):
    records = Path(released.__file__).parent / "data" / "e57c7ca"
    shutil.copy(records / f"{name}.nc", "watch.nc")
    then = json.loads((records / "continued.json").read_text())[name][-1]
    line = "in.csv --monitor 100 --state watch.nc --exit-code --json"
    line += " --covariates load,crew" if "load" in table else ""
    labelled = name != "monitor_quiet"
    assert cli(line, table[:120], index=labelled, header=labelled)[0] == 0
    status, out, _ = cli(line, table, index=labelled, header=labelled)
    assert (status, json.loads(out)["alarm"]) == (3, then["alarm"])
    assert json.loads(out)["statistic"] == pytest.approx(then["statistic"], abs=1e-7)


def test_rows_that_come_too_late_are_never_dropped_in_silence(cli):
    cli(JOB, QUIET[:115].drop(DAYS[112]))
    status, _, err = cli(JOB, QUIET[:115])
    assert (status, "cannot take 1 row, from 2024-04-22" in err) == (1, True)
    status, _, err = cli(JOB, QUIET[:120])
    assert (status, "cannot take 1 row, from 2024-04-22" in err) == (0, True)
    assert rcp.load("watch.nc").statistic.size == 9


def test_the_hour_that_a_local_clock_repeats_blocks_nothing(cli):
    hours = pd.date_range("2024-10-22", periods=160, freq="h", tz="CET", name="time")
    x = QUIET.set_axis(hours.tz_localize(None))
    runs = [cli(JOB, x[:n]) for n in (115, 140, 160)]
    assert [(status, "cannot take 1 row" in err) for status, _, err in runs] == [
        (0, False),
        (0, True),
        (0, False),
    ]
    assert rcp.load("watch.nc").statistic.size == 49


def test_a_mistyped_year_blocks_no_later_night(cli):
    x = QUIET.rename({DAYS[114]: DAYS[114].replace(year=2042)})
    assert "leap from 2024-04-23 to 2042-04-24" in cli(JOB, x[:115])[2]
    assert cli(JOB, x[:120])[::2] == cli(JOB, x[:125])[::2] == (0, "")
    assert rcp.load("watch.nc").statistic.size == 15


@pytest.mark.parametrize("step", ["ridgecp._cli._report", "ridgecp.MonitorResult.save"])
def test_a_job_that_dies_leaves_its_alarm_to_the_next(cli, monkeypatch, step, whole):
    def die(*_):
        raise KeyboardInterrupt

    cli(JOB, TABLE[:115])
    with monkeypatch.context() as patch:
        patch.setattr(step, die)
        status, out, _ = cli(JOB, TABLE)
    assert status == 130
    assert bool(out) == step.endswith("save")
    assert cli(JOB)[0] == 3
    assert_state_is(whole)


def test_jobs_at_once_lose_no_row_and_raise_one_alarm(cli, whole):
    # Each job says when it has imported all it needs, so that they all reach the lock together.
    script = (
        "import sys, ridgecp._cli.state, ridgecp._load; print(flush=True); "
        "sys.exit(ridgecp._cli.main(sys.argv[1:]))"
    )
    jobs = []
    with FileLock("watch.nc.lock"):
        for n in (160, 150):
            TABLE[:n].to_csv(f"{n}.csv")
            command = [sys.executable, "-c", script, f"{n}.csv", *JOB.split()[1:]]
            jobs.append(subprocess.Popen(command, stdout=subprocess.PIPE))
            jobs[-1].stdout.readline()
        assert not Path("watch.nc").exists()
    for job in jobs:
        job.communicate(timeout=300)
    assert sorted(job.returncode for job in jobs) == [0, 3]
    assert_state_is(whole)


@pytest.mark.parametrize("flags", ["", "--locate", "--by sets.json"])
def test_the_status_tells_whether_a_change_was_found(cli, flags):
    Path("sets.json").write_text('{"first": ["f0", "f1"], "second": ["f2", "f3"]}')
    line = f"in.csv --calibration permutation --n-resamples 199 {flags}"
    assert cli(f"{line} --exit-code", frame())[0] == 3
    assert cli(line)[0] == 0
    assert cli(f"{line} --exit-code", frame(location=0))[0] == 0


def test_the_status_of_a_monitor_without_a_state(cli):
    line = "in.csv --monitor 100 --no-check --exit-code"
    assert (cli(line, TABLE)[0], cli(line, TABLE[:120])[0]) == (3, 0)


@pytest.mark.skipif(not shutil.which("sh"), reason="the job is a shell script")
def test_the_manuals_job_mails_an_alarm(tmp_path):
    page = (Path(__file__).parents[1] / "docs" / "command-line.md").read_text("utf-8")
    script = re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "nightly.sh").write_text(f'ridgecp() {{ "$PYTHON" -m ridgecp "$@"; }}\n{script}')
    x = pd.DataFrame(normal(1100, 3), pd.date_range("2024", periods=1100, freq="h", name="time"))
    x.iloc[1070:] += 30
    x.add_prefix("sensor ").to_csv(tmp_path / "sensors.csv")
    env = os.environ | {"PYTHON": sys.executable}
    done = subprocess.run(["sh", tmp_path / "nightly.sh"], env=env, capture_output=True, text=True)
    (report,) = tmp_path.glob("reports/*")
    assert done.stdout == f"ALARM\n{report.read_text()}"
    assert done.stderr in ("", f"{COMPILING}\n")
    assert rcp.load(tmp_path / "watch.nc").location == 1070


def test_the_first_night_may_bring_only_the_reference(cli):
    line = "in.csv --monitor 10: --no-check --state watch.nc --plot watch.png"
    assert cli(line, TABLE[:110])[::2] == cli(line, TABLE[:120])[::2] == (0, "")
    assert rcp.load("watch.nc").statistic.size == 10
    assert Path("watch.png").exists()
