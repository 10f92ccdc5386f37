"""Files, consoles and disks as they are: flags beside numbers, damage, and a kill."""

import ast
import io
import os
import re
import stat
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import field, frame, normal

import ridgecp as rcp
from ridgecp._machine.atomic import replacing
from ridgecp._text.wording import showable


@pytest.mark.parametrize(("n", "p", "every"), [(60, 15, 1), (60, 70, 1), (2500, 15, 701)])
def test_one_message_names_all_columns_of_flags(n, p, every, tmp_path):
    x = pd.DataFrame(normal(n, p), pd.date_range("2020", periods=n, name="day")).add_prefix("v")
    flags = np.where(np.arange(n) % every == every - 1, np.resize(list("AEM"), n), "")
    parts = [x[[name]].assign(**{f"{name}_flag": np.roll(flags, 1)}) for name in x]
    pd.concat(parts, axis=1).to_csv(tmp_path / "x.csv")
    with pytest.raises(ValueError, match="is not a number") as error:
        rcp.read(tmp_path / "x.csv")
    drop = ast.literal_eval(re.search(r"drop=(\[.*\])", str(error.value))[1])
    np.testing.assert_array_equal(rcp.read(tmp_path / "x.csv", drop=drop), x)


@pytest.mark.filterwarnings("error", "ignore::ridgecp.AssumptionWarning")
def test_no_warning_of_pandas_leaks(tmp_path):
    x = frame(60, 113).tz_localize("Europe/Berlin").rename_axis("time")
    options = {"calibration": "permutation", "n_resamples": 19}
    fragmented = pd.read_csv(io.StringIO(x.to_csv(index=False)))
    assert rcp.ridge_test(fragmented, **options).location == 25
    rcp.ridge_test(x, **options).save(tmp_path / "a.nc")
    times = xr.load_dataset(tmp_path / "a.nc")["time"]
    assert times.isin(x.index.tz_convert(None)).all()


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [("cp1252", "p <= 0.1 ± lambda"), ("ascii", "p <= 0.1 +/- lambda"), ("utf-8", "p ≤ 0.1 ± λ")],
)
def test_signs_are_spelled_for_the_console(encoding, shown, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert showable("p ≤ 0.1 ± λ") == shown


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "a hole": lambda content: content[:200] + bytes(50) + content[250:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_batch_is_computed_again(damage, tmp_path):
    options = {"calibration": "permutation", "n_resamples": 99, "progress": False}
    before = rcp.screen(field(), "lat", checkpoint=tmp_path, **options).table
    batch = min(tmp_path.glob("batch-*"))
    batch.write_bytes(DAMAGE[damage](batch.read_bytes()))
    after = rcp.screen(field(), "lat", checkpoint=tmp_path, **options).table
    pd.testing.assert_frame_equal(after, before)


def test_a_study_outlives_an_emptied_batch_but_not_its_settings(tmp_path):
    def study():
        return rcp.simulate.run(
            lambda cell, rng: {"draw": rng.normal()},
            {"n": [1, 2]},
            n_replicates=4,
            checkpoint=tmp_path,
            progress=False,
        )

    before = study()
    (tmp_path / "batch-0.npz").write_bytes(b"")
    xr.testing.assert_identical(study(), before)
    (tmp_path / "settings.json").write_bytes(b"")
    with pytest.raises(ValueError, match=r"settings\.json is missing or damaged"):
        study()


def test_a_kill_leaves_the_earlier_file_and_a_draft_beside_it(tmp_path):
    target = tmp_path / "a.nc"
    target.write_text("earlier")
    script = (
        "import os, sys; from ridgecp._machine.atomic import replacing\n"
        "with replacing(sys.argv[1]) as draft: draft.write_text('half'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, target]).returncode == 9
    (draft,) = set(tmp_path.iterdir()) - {target}
    assert (target.read_text(), draft.read_text()) == ("earlier", "half")
    assert re.fullmatch(r"\.a\.nc\.\w+\.draft", draft.name)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_new_file_has_the_usual_rights_and_a_private_one_stays_private(tmp_path):
    usual, target = tmp_path / "usual", tmp_path / "target"
    usual.touch()
    with replacing(target) as draft:
        draft.write_text("new")
    assert target.stat().st_mode == usual.stat().st_mode
    target.chmod(0o400)
    with replacing(target) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
    assert stat.S_IMODE(target.stat().st_mode) == 0o400
