"""Programs and files made for earlier releases keep working. `released.py` wrote the records."""

import json
from pathlib import Path

import pytest
import released

import ridgecp as rcp

RECORDS = Path(__file__).parent / "data"
RESULTS = [(release, name) for release, saved in released.SAVED.items() for name in saved]
PLOTS = {
    "test": ["profile", "null", "pairs", "scree", "dependence", "noise"],
    "changes": ["data", "features", "signal", "shift", "null", "dependence", "noise"],
    "screen": ["ranking"],
    "monitor": [],
}

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def recorded(release, name):
    return json.loads((RECORDS / release / f"{name}.json").read_text(encoding="utf-8"))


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


def headline(result):
    """A number that the printout must show."""
    if isinstance(result, rcp.ScreenResult):
        return result.table["statistic"].max()
    return result.threshold if isinstance(result, rcp.MonitorResult) else result.critical_value


@pytest.mark.parametrize("release", released.SAVED)
def test_names_arguments_and_defaults(release):
    now = released.signatures()
    for name, then in recorded(release, "signatures").items():
        assert [p for p in now[name] if p in then] == then, name
        added = [p for p in now[name] if p not in then]
        assert all(kind == "KEYWORD_ONLY" and "_empty" not in default for _, kind, default in added)


@pytest.mark.parametrize("release", released.SAVED)
def test_flags_and_json_keys(release):
    now, then = released.command_line(), recorded(release, "command_line")
    for flag, (dest, nargs, choices) in then["flags"].items():
        assert now["flags"][flag][:2] == [dest, nargs], flag
        assert set(choices) <= set(now["flags"][flag][2]), flag
    assert_keeps(now["json"], then["json"])
    for entries in {"changes", "series", "features"} & set(then):
        assert now[entries][: len(then[entries])] == then[entries]


@pytest.mark.parametrize("release", released.SAVED)
def test_the_papers_test_has_not_moved(release):
    now = released.paper_values()
    for name, then in recorded(release, "paper_values").items():
        if (pvalue := then.pop("pvalue", None)) is not None:
            error = (2 * pvalue * (1 - pvalue) / 999) ** 0.5
            assert now[name]["pvalue"] == pytest.approx(pvalue, abs=4 * error + 0.002), name
        assert_keeps(now[name], then, name)


@pytest.mark.parametrize(("release", "name"), RESULTS)
def test_attributes_columns_and_dimensions(release, name):
    result, then = released.SAVED[release][name](), recorded(release, "saved")[name]
    then["to_dataset"]["attrs"].pop("warnings", None)  # absent if there is no longer any
    for setting in ("bandwidth", "block_length"):
        if getattr(result, setting, None) is None:  # "auto" may choose otherwise than it did
            then["to_dataset"]["attrs"].pop(setting, None)
    now = released.answers(result)
    assert_keeps(layout(now), layout(then))
    if "null_distribution" in then:
        assert now["null_distribution"]["values"][0] == then["null_distribution"]["values"][0]
    for table in {"table", "summary", "confint", "top_features"} & set(then):
        assert list(now[table])[: len(then[table])] == list(then[table])


@pytest.mark.parametrize(("release", "name"), RESULTS)
def test_saved_files_open_whole(release, name, tmp_path):
    result = rcp.load(RECORDS / release / f"{name}.nc")
    result.save(tmp_path / "again.nc")
    then = recorded(release, "saved")[name]
    if "effects" in then and result.diagnostics["serial_dependence"]:
        for table in ("effects", "top_features"):  # whose errors were wrong for dependent rows
            del then[table]["stderr"], then[table]["pvalue"]
        del then["summary"]["n_significant"]
    for loaded in (result, rcp.load(tmp_path / "again.nc")):
        assert_keeps(released.answers(loaded), then)
        assert f"{headline(loaded):.2f}" in str(loaded)
    for kind in PLOTS[name.split("_")[0]]:
        assert result.plot(kind).get_title()


def test_a_saved_screen_gives_the_whole_test_of_a_series():
    out = rcp.load(RECORDS / "9850c7a" / "screen_sets.nc")
    assert [out[name].pvalue for name in "ab"] == out.table["pvalue"].tolist()[:2]


@pytest.mark.parametrize("name", released.MONITORS)
def test_a_saved_monitor_goes_on_as_it_began(name, tmp_path):
    watch = rcp.load(RECORDS / "e57c7ca" / f"{name}.nc")
    watch.save(tmp_path / "again.nc")
    stream, then = released.MONITORS[name], recorded("e57c7ca", "continued")[name]
    for loaded in (watch, rcp.load(tmp_path / "again.nc")):
        assert_keeps(stream.continued(loaded), then)
    assert stream.updated(watch, stream.seen, 150).plot().get_title()
