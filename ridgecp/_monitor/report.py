"""The printout of a monitor."""

from collections.abc import Iterator

from .._results.report import Report
from .._text.wording import count, label_text, listed, percent
from .products import FEWEST_ROWS
from .record import MonitorRecord

_SHOWN = 5
_NAMED = 3  # features, for each of several alarms


def report_of(record: MonitorRecord) -> Report:
    """Return the reference, the verdict so far, and what may follow."""
    settings = record.settings
    described = [
        f"{record.name}, {len(record.labels)} observations along {record.dim}",
        count(len(record.baseline.columns), "feature"),
        *record.notes,
    ]
    head = [
        f"reference:  {', '.join(described)}",
        *(f"allowing for: {words}" for words in record.design_words),
        f"threshold = {settings.threshold:.2f}, for a {percent(settings.alpha)} chance of a false "
        f"alarm within {count(settings.horizon, 'row')}",
    ]
    if record.detector.products and record.detector.products.wanders:
        head.append("noise: it wanders, so slow drift will not alarm")
    verdict, tables = _findings(record)
    return Report(
        title=f"Ridge-regularized monitoring for a change in {settings.change_in}",
        head=head + verdict,
        tables=tables,
        foot=list(_outlook(record)),
        warnings=record.warnings,
    )


def _findings(record: MonitorRecord) -> tuple[list[str], list[list[list[str]]]]:
    """Return the verdict, and a table of the one alarm's features or of the several alarms."""
    n = len(record.labels)
    new_rows = count(record.seen - n, "new row")
    if not record.alarms:
        return [f"no alarm in {new_rows}"], []
    first, *later = record.alarms
    kind = record.detector.kind
    if later:
        table = [["raised at", "began near", "rows before", f"moved most ({kind.unit})"]]
        for alarm in record.alarms:
            moved = listed(
                f"{label_text(feature)} {size:{kind.size_format}}"
                for feature, _, size in record.top_features(alarm, _NAMED).itertuples(index=False)
            )
            dates = [label_text(record.label(at)) for at in (alarm.row - 1, alarm.location)]
            table.append([*dates, str(alarm.location), moved])
        return [f"{len(record.alarms)} alarms in {new_rows}"], [table]
    features = [
        [label_text(feature), f"{shift:+.3g}", f"{size:{kind.size_format}}"]
        for feature, shift, size in record.top_features(first, _SHOWN).itertuples(index=False)
    ]
    raised, began = (label_text(record.label(at)) for at in (first.row - 1, first.location))
    return [
        f"alarm: raised at {raised}, after {first.row - n} of {new_rows}",
        f"change: began near {began} ({first.location} observations before it)",
    ], [[["moved most", *kind.headings], *features]]


def _outlook(record: MonitorRecord) -> Iterator[str]:
    """Say what later rows can raise."""
    watched_to = record.seen
    if record.alarms and not record.settings.restart:
        watched_to = record.alarms[0].row
        yield (
            f"no further alarm will be raised: make {FEWEST_ROWS} or more rows from after the "
            "change a new reference, or use restart=True"
        )
    if record.pending is not None:
        yield "restarted: still learning the new mean and noise, and less sensitive at first"
    if watched_to - len(record.labels) > record.settings.horizon:
        yield (
            f"past the horizon: each further {count(record.settings.horizon, 'row')} can add about "
            f"{percent(record.settings.alpha)} to the chance of a false alarm"
        )
