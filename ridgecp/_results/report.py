"""Printouts in the manner of R, as text and as HTML."""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from .._input.prepare import Rows
from .._options.table import SEARCH
from .._text.wording import count, showable
from .records import Record

_WIDTH = 96


@dataclass(frozen=True)
class Report:
    """A title, some lines, perhaps a table whose first row is its header, and more lines."""

    title: str
    head: Sequence[str]
    table: Sequence[Sequence[str]]
    foot: Sequence[str]
    warnings: Sequence[str]

    def text(self) -> str:
        """Lay the report out for a terminal."""
        lines = ["", " " * 8 + self.title, "", *map(_printable, self.head)]
        if self.table:
            cells = [list(map(_printable, row)) for row in self.table]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines += ["", *("  ".join(map(str.rjust, row, widths)) for row in cells), ""]
        lines += map(_printable, self.foot)
        for message in self.warnings:
            lines += textwrap.wrap(
                _printable(f"warning: {message}"), _WIDTH, subsequent_indent="  "
            )
        return "\n".join(lines) + "\n"

    def html(self) -> str:
        """Lay the report out for a notebook. Every piece of text is escaped."""

        def block(lines: Sequence[str], style: str = "") -> str:
            return "".join(f"<div{style}>{_escape(line)}</div>" for line in lines)

        def row(cells: Sequence[str], tag: str) -> str:
            inner = (f'<{tag} style="text-align: right">{_escape(c)}</{tag}>' for c in cells)
            return f"<tr>{''.join(inner)}</tr>"

        parts = [f"<p><strong>{_escape(self.title)}</strong></p>", block(self.head)]
        if self.table:
            body = "".join(row(cells, "td") for cells in self.table[1:])
            parts.append(
                f'<table class="dataframe" style="margin: 0.6em 0"><thead>'
                f"{row(self.table[0], 'th')}</thead><tbody>{body}</tbody></table>"
            )
        marked = ' style="border-left: 4px solid #E69F00; padding-left: 0.5em; margin-top: 0.4em"'
        parts += [block(self.foot), block([f"warning: {w}" for w in self.warnings], marked)]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _printable(text: str) -> str:
    return showable("".join(c if c.isprintable() else repr(c)[1:-1] for c in text))


def _escape(text: str) -> str:
    # A lone dollar in its own element cannot open a formula.
    return html.escape(text).replace("$", "<span>$</span>")


def data_lines(rows: Rows) -> list[str]:
    """Describe what was analysed."""
    notes = f" ({', '.join(rows.notes)})" if rows.notes else ""
    size = f"{rows.n} observations along {rows.dim}, {count(rows.p, 'feature')}"
    design = [f"allowing for: {'; '.join(rows.design)}"] if rows.design else []
    origin = [f"labels: {rows.origin}"] if rows.origin else []
    return [f"data:  {rows.name}, {size}{notes}", *origin, *design]


def calibration_lines(record: Record) -> list[str]:
    """Say what the noise is like, which calibration ran, and whether it altered the statistic."""
    options, calibration, diagnosis = record.options, record.calibration, record.diagnosis
    method = {
        "permutation": "permutations",
        "asymptotic": "draws of the Gaussian limit",
        "block": "block sign flips",
    }[calibration.method]
    chosen = options.calibration == "auto" and options.bandwidth is options.block_length is None
    reason = f"since {diagnosis.findings or 'rows look independent, with one noise level'}"
    if chosen and calibration.method == "block" and not diagnosis.findings:
        reason = "since gaps come in runs" if options.missing == "omit" else "as requested"
    if calibration.by_likelihood:
        method, reason = "draws for the likelihood ratio", "since the memory outlasts any blocks"
    lines = [f"calibration: {options.n_resamples} {method}, {reason if chosen else 'as requested'}"]
    if diagnosis.findings or not chosen:
        level = ", with a changing level" * diagnosis.changing_noise
        lines.insert(0, f"noise: {diagnosis.memory}{level}")
    if options.shift != "dense":
        sought = "a few features" if options.shift == "sparse" else "few features or in many"
        lines.insert(0, f"looking for: a shift in {sought} (shift={options.shift!r})")
    if calibration.least_pvalue > 1 / (1 + options.n_resamples):
        reason = (
            "a few slow factors could mimic a step"
            if record.diagnosis.wandering
            else "so few features could hide a faint memory"
        )
        lines.append(f"p-values are at least {calibration.least_pvalue:.2g}, since {reason}")
    if calibration.bandwidth is not None and not (
        calibration.by_likelihood and record.function == SEARCH
    ):
        pairs = f"pairs of rows up to {calibration.bandwidth} apart"
        skipped = pairs if calibration.bandwidth else "each row's own size"
        lines.append(f"statistic: unlike the paper's, it leaves out {skipped}")
    return lines
