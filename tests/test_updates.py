"""New rows as they really come: in small files, long tables, other zones, and with slips."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import normal

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")

DAYS = pd.date_range("2024-01-01", periods=112, name="day")
TABLE = pd.DataFrame(normal(112, 3), DAYS, ["north", "south", "west"])


def start(reference, **options):
    return rcp.monitor(reference, check=False, **options)


def fed(watch, parts):
    for part in parts:
        watch = watch.update(part)
    return watch


def assert_same(watch, other):
    np.testing.assert_allclose(watch.statistic, other.statistic, atol=1e-7)


@pytest.fixture(scope="module")
def whole():
    return start(TABLE[:100]).update(TABLE[100:])


@pytest.fixture
def file(tmp_path):
    def through(table, **options):
        table.to_csv(tmp_path / "rows.csv", **options)
        return rcp.read(tmp_path / "rows.csv")

    return through


def pieces(table):
    return table[100:101], table[101:103], table[103:106], table[106:]


@pytest.mark.parametrize("form", ["file", "frame", "levels", "series"])
def test_a_day_or_two_of_a_long_table(form, file):
    x = TABLE.copy()
    x.iloc[[102, 103], 1] = np.nan  # which a long table leaves out

    def long(rows):
        series = rows.rename_axis(columns="site").stack().dropna().rename("rain")
        forms = {"frame": series.reset_index(), "levels": series.to_frame(), "series": series}
        return file(series) if form == "file" else forms[form]

    days = (x[100:101], x[101:103], x[103:104], x[104:])
    watch = fed(start(long(x[:100]), dim="day"), map(long, days))
    assert_same(watch, start(x[:100]).update(x[100:]))


@pytest.mark.parametrize(
    "labels",
    [
        pd.RangeIndex(1, 113, name="run"),
        pd.RangeIndex(199_901, 200_013, name="run"),  # the last twelve look like months
        pd.date_range("1990", periods=112, freq="MS").strftime("%Y%m").rename("when"),
    ],
    ids=["runs", "like months", "months"],
)
def test_files_too_short_to_show_their_labels(labels, file, whole):
    x = TABLE.set_axis(labels)
    reference = file(x[:100])
    watch = fed(start(reference), map(file, pieces(x)))
    assert_same(watch, whole)
    assert watch.summary().index.equals(file(x).get_index(labels.name)[100:])


def test_a_short_file_with_the_date_in_parts(file, whole):
    x = TABLE.set_index(
        [DAYS.year.rename("year"), DAYS.month.rename("month"), DAYS.day.rename("day")]
    )
    assert_same(fed(start(file(x[:100])), map(file, pieces(x))), whole)


def test_tables_without_labels_follow_each_other(file, whole):
    x = TABLE.reset_index(drop=True)
    files = (file(part, index=False) for part in pieces(x))
    assert_same(fed(start(file(x[:100], index=False)), files), whole)
    watch = start(x[:100])
    assert_same(fed(watch, (part.reset_index(drop=True) for part in pieces(x))), whole)
    for repeated in (x, x[:10], x[90:]):
        with pytest.raises(ValueError, match="repeats a row"):
            watch.update(repeated)


def test_further_text_is_ignored(whole):
    x = TABLE.assign(remark=["ok", "checked"] * 56)
    assert_same(fed(start(TABLE[:100]), [x.iloc[100], x[101:]]), whole)
    assert_same(start(TABLE[:100]).update(x[100:].reset_index()), whole)


def test_the_labels_may_have_another_name(file, whole):
    assert_same(start(TABLE[:100]).update(file(TABLE[100:].rename_axis("date"))), whole)


@pytest.mark.parametrize("rows", [pd.DataFrame(), TABLE[:0], pl.DataFrame(), [], np.empty((0, 3))])
def test_no_rows_change_nothing(rows, whole):
    assert str(whole.update(rows)) == str(whole)


def test_one_column_takes_numbers_and_a_series():
    x = normal(110, 1)
    watch = start(x[:100])
    assert_same(
        fed(watch, [float(x[100, 0]), x[101], x[102:105, 0], x[105:]]), watch.update(x[100:])
    )
    watch = start(TABLE[["west"]][:100])
    assert_same(watch.update(TABLE["west"][100:]), watch.update(TABLE[100:]))


def hourly(zone, first):
    """Twenty days with a strong cycle by the local clock."""
    hours = pd.date_range(first, periods=480, freq="h", tz=zone, name="time")
    return pd.DataFrame(normal(480, 3) + 9 * normal(24, 3, 1)[hours.hour], hours, [*"abc"])


@pytest.mark.parametrize(
    ("zone", "first", "cuts"),
    [
        ("Europe/Berlin", "2024-03-17", range(288, 480, 24)),
        ("Europe/Berlin", "2024-10-13", [288, 338, 339, 340, 400]),  # at the hour that repeats
        ("Europe/London", "2024-03-17", [288, 337]),  # no file has two offsets
        ("America/Denver", "2024-03-05", [288, 289, 400]),  # the reference has both
    ],
)
def test_files_with_offsets_give_what_one_frame_gives(zone, first, cuts, file, tmp_path):
    x, design = hourly(zone, first), {"period": "day", "trend": 1}
    watch = start(file(x[:288]), **design)
    for begin, end in zip(cuts, [*cuts[1:], None], strict=True):
        if end is None:
            watch.save(tmp_path / "watch.nc")
            watch = rcp.load(tmp_path / "watch.nc")
        watch = watch.update(file(x[begin:end]))
    assert_same(watch, start(x[:288], **design).update(x[288:]))
    assert watch.alarm is None
    assert pd.to_datetime(watch.summary().index, utc=True).equals(x.index[288:].tz_convert("UTC"))


def test_frames_with_one_offset_each_follow_the_clocks():
    x = hourly("Europe/Berlin", "2024-03-17")
    winter, summer = x[:338].tz_convert("UTC+01:00"), x[338:].tz_convert("UTC+02:00")
    watch = fed(start(winter[:288], period="day"), [winter[288:], summer])
    assert_same(watch, start(x[:288], period="day").update(x[288:]))


def test_days_with_offsets_stay_days(file, whole):
    x = TABLE.tz_localize("Europe/Berlin")
    watch = fed(start(file(x[:100])), map(file, pieces(x)))
    assert_same(watch, whole)
    assert watch.summary().index.equals(DAYS[100:])


def test_covariates_come_in_files_too(file):
    x = hourly("Europe/Berlin", "2024-03-17")
    z = pd.DataFrame({"load": normal(480, 1, 2)[:, 0]}, x.index)
    watch = start(file(x[:288]), covariates=file(z[:288]))
    for rows in (slice(288, 350), slice(350, 400)):
        watch = watch.update(file(x[rows]), covariates=file(z))
    watch = watch.update(file(x[400:]), covariates=z)
    assert_same(watch, start(x[:288], covariates=z).update(x[288:], covariates=z))


@pytest.mark.parametrize("form", ["frame", "file"])
def test_times_with_and_without_a_zone_do_not_mix(form, file):
    zoned = hourly("Europe/Berlin", "2024-01-01")
    naive = zoned.tz_localize(None)
    given = file if form == "file" else pd.DataFrame
    with pytest.raises(ValueError, match="Only the reference has a time zone"):
        start(given(zoned[:100])).update(given(naive[100:]))
    with pytest.raises(ValueError, match="Only the new rows have a time zone"):
        start(given(naive[:100])).update(given(zoned[100:]))


@pytest.mark.parametrize("n_slips", [1, 3])
def test_a_mistyped_year_draws_a_warning_and_blocks_nothing(n_slips):
    slips = TABLE[100 : 100 + n_slips].rename(lambda day: day.replace(year=2042))
    with pytest.warns(rcp.AssumptionWarning, match="leap from 2024-04-09 to 2042-04-10"):
        watch = start(TABLE[:100]).update(slips)
    assert "leap from" in watch.warnings[-1]
    for refused in (TABLE[99:], slips):
        with pytest.raises(ValueError, match="repeats a row or goes back"):
            watch.update(refused)
    watch = fed(watch, [TABLE[103:105], TABLE[105:]])
    assert watch.summary().index[n_slips:].equals(DAYS[103:])
    with pytest.raises(ValueError, match="repeats a row or goes back"):
        watch.update(TABLE[101:102])


def test_the_rows_of_an_outage_cannot_come_long_after_it():
    later = TABLE[100:].shift(30, "D")
    with pytest.raises(ValueError, match="goes back in time"):
        start(TABLE[:100]).update(later).update(TABLE[100:])


@pytest.mark.filterwarnings("error:The labels leap")
def test_a_few_absent_rows_are_no_leap():
    assert start(TABLE[:100]).update(TABLE[108:]).statistic.size == 4
