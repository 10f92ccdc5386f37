"""Programs and files made for the release 91a58d9 keep working. `released.py` wrote its record."""

import json
from pathlib import Path

import pytest
import released

import ridgecp as rcp

RECORD = Path(__file__).parent / "data" / "91a58d9"
PLOTS = {
    "test": ["profile", "null", "pairs", "scree", "dependence", "noise"],
    "changes": ["data", "shift", "null", "dependence", "noise"],
}

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def recorded(name):
    return json.loads((RECORD / f"{name}.json").read_text(encoding="utf-8"))


def assert_keeps(now, then, where=""):
    """Every key and value of `then` is in `now`, in the same order; more keys are welcome."""
    if isinstance(then, dict):
        assert set(then) <= set(now), where
        for key in then:
            assert_keeps(now[key], then[key], f"{where}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for new, old in zip(now, then, strict=True):
            assert_keeps(new, old, where)
    else:
        assert now == (pytest.approx(then, abs=1e-8) if isinstance(then, float) else then), where


def layout(answer):
    """The keys, columns and dimensions of an answer, without its values."""
    if not isinstance(answer, dict):
        return None
    return {key: item if key == "dims" else layout(item) for key, item in answer.items()}


def test_names_arguments_and_defaults():
    now = released.signatures()
    for name, then in recorded("signatures").items():
        assert [p for p in now[name] if p in then] == then, name
        added = [p for p in now[name] if p not in then]
        assert all(kind == "KEYWORD_ONLY" and "_empty" not in default for _, kind, default in added)


def test_flags_and_json_keys():
    now, then = released.command_line(), recorded("command_line")
    for flag, (dest, nargs, choices) in then["flags"].items():
        assert now["flags"][flag][:2] == [dest, nargs], flag
        assert set(choices) <= set(now["flags"][flag][2]), flag
    assert_keeps(now["json"], then["json"])
    assert now["changes"][: len(then["changes"])] == then["changes"]


def test_the_papers_test_has_not_moved():
    now = released.paper_values()
    for name, then in recorded("paper_values").items():
        if (pvalue := then.pop("pvalue", None)) is not None:
            error = (2 * pvalue * (1 - pvalue) / 999) ** 0.5
            assert now[name]["pvalue"] == pytest.approx(pvalue, abs=4 * error + 0.002), name
        assert_keeps(now[name], then, name)


@pytest.mark.parametrize("name", released.SAVED)
def test_attributes_columns_and_dimensions(name):
    result, then = released.SAVED[name](), recorded("saved")[name]
    then["to_dataset"]["attrs"].pop("warnings", None)  # absent once a doubt is put to rest
    now = released.answers(result)
    assert_keeps(layout(now), layout(then))
    assert now["null_distribution"]["values"][0] == then["null_distribution"]["values"][0]
    for table in {"table", "summary", "confint", "top_features"} & set(then):
        assert list(now[table])[: len(then[table])] == list(then[table])


@pytest.mark.parametrize("name", released.SAVED)
def test_version_1_files_open_whole(name, tmp_path):
    result = rcp.load(RECORD / f"{name}.nc")
    result.save(tmp_path / "again.nc")
    for loaded in (result, rcp.load(tmp_path / "again.nc")):
        assert_keeps(released.answers(loaded), recorded("saved")[name])
        assert f"{loaded.critical_value:.2f}" in str(loaded)
    for kind in PLOTS[name.split("_")[0]]:
        assert result.plot(kind).get_title()
