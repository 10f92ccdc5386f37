"""Printouts in the manner of R, as text and as HTML."""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from .._input.prepare import Rows
from .._save.records import Record
from .._search.found import Found
from .._text.wording import count, label_text, listed, pvalue_text, showable

_WIDTH = 96


@dataclass(frozen=True)
class Report:
    """A title, some lines, any tables whose first row is their header, and more lines."""

    title: str
    head: Sequence[str]
    tables: Sequence[Sequence[Sequence[str]]]
    foot: Sequence[str]
    warnings: Sequence[str]
    remarks: Sequence[str] = ()

    def text(self) -> str:
        """Lay the report out for a terminal."""
        lines = [" " * 8 + self.title, "", *map(_printable, self.head)]
        for table in self.tables:
            cells = [list(map(_printable, row)) for row in table]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines += ("  " + "  ".join(map(str.rjust, row, widths)) for row in cells)
        lines += map(_printable, self.foot)
        for message in _marked("note", self.remarks) + _marked("warning", self.warnings):
            lines += textwrap.wrap(
                _printable(message), _WIDTH, subsequent_indent="  ", break_on_hyphens=False
            )
        return "\n".join(lines) + "\n"

    def html(self) -> str:
        """Lay the report out for a notebook. All text is escaped."""

        def block(lines: Sequence[str], style: str = "") -> str:
            return "".join(f"<div{style}>{_escape(line)}</div>" for line in lines)

        def row(cells: Sequence[str], tag: str) -> str:
            inner = (f'<{tag} style="text-align: right">{_escape(c)}</{tag}>' for c in cells)
            return f"<tr>{''.join(inner)}</tr>"

        def table(rows: Sequence[Sequence[str]]) -> str:
            body = "".join(row(cells, "td") for cells in rows[1:])
            return (
                f'<table class="dataframe" style="margin: 0.6em 0"><thead>'
                f"{row(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
            )

        barred = ' style="border-left: 4px solid {}; padding-left: 0.5em; margin-top: 0.4em"'
        parts = [
            f"<p><strong>{_escape(self.title)}</strong></p>",
            block(self.head),
            *map(table, self.tables),
            block(self.foot),
            block(_marked("note", self.remarks), barred.format("#56B4E9")),
            block(_marked("warning", self.warnings), barred.format("#E69F00")),
        ]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _marked(word: str, messages: Sequence[str]) -> list[str]:
    return [f"{word}: {message}" for message in messages]


def _printable(text: str) -> str:
    return showable("".join(c if c.isprintable() else repr(c)[1:-1] for c in text))


def _escape(text: str) -> str:
    # A lone dollar in its own element cannot open a formula.
    return html.escape(text).replace("$", "<span>$</span>")


def data_lines(record: Record) -> list[str]:
    """Describe what was analysed."""
    rows = record.rows
    notes = f" ({', '.join(rows.notes)})" if rows.notes else ""
    allowed = [*rows.design, *(record.removal.words if record.removal else ())]
    design = [f"allowing for: {'; '.join(allowed)}"] if allowed else []
    origin = [f"labels: {rows.origin}"] if rows.origin else []
    return [
        f"data:  {rows.name}, {rows.n} observations along {rows.dim}, "
        f"{count(rows.p, 'feature')}{notes}",
        *origin,
        *design,
    ]


def together_lines(found: Found, rows: Rows) -> list[str]:
    """Name the changes that are significant only as a set."""
    if not found.together:
        return []
    members = [found.findings[j] for j in found.together]
    labels = [label_text(rows.label(rows.positions[each.change.location])) for each in members]
    pvalue = pvalue_text(found.null.pvalue(members[0].ceiling), True, "= ")
    return [
        f"The changes at {listed(labels)} are significant together (p {pvalue}), but not each by "
        "itself. The table gives each one's own p-value, with the others taken as given."
    ]


def calibration_lines(record: Record) -> list[str]:
    """Say what the noise is like, where the p-values come from, and what they assume."""
    options, calibration, diagnosis = record.options, record.calibration, record.diagnosis
    lines = []
    if options.shift != "dense":
        sought = "a few features" if options.shift == "sparse" else "few features or in many"
        lines.append(f"looking for: a shift in {sought} (shift={options.shift!r})")
    varying = ", with a changing variance" if diagnosis.changing_noise else ""
    of = " of the rank features" if record.removal else ""
    noise = f"noise{of}: {diagnosis.memory}{varying}"
    if calibration.assumes:
        lines.append(f"{noise}; our extension assumes {calibration.assumes}")
    elif diagnosis.findings or options.calibration != "auto":
        lines.append(noise)
    draws = "" if record.approximate else f"{options.n_resamples} "
    return [*lines, f"calibration: {draws}{calibration.origin}"]
