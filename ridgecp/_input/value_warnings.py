"""Warnings about the values: codes for missing ones, and those that were not measured."""

from collections.abc import Iterator

import numpy as np

from .._tables.codes import code_warning, find_codes, without_codes
from .._text.wording import count, label_text
from .convert import Source
from .features import feature_labels, flatten
from .filled import Stretch, examine

_LISTED = 3


def value_warnings(source: Source, dim: str, seek_codes: bool) -> Iterator[str]:
    """Point out values that would fake a change, in the input as it was given."""
    matrix = flatten(source, dim)

    def feature(column: int) -> str:
        return repr(feature_labels(source, dim, np.array([column]))[0])

    def features(columns: list[int]) -> str:
        return f"{count(len(columns), 'feature')} (the first is {feature(columns[0])})"

    def rows(*positions: int) -> str:
        text = " to ".join(map(str, positions))
        labels = " to ".join(label_text(source.get_index(dim)[i]) for i in positions)
        return text if labels == text else f"{text} ({labels})"

    def stretch(found: Stretch) -> str:
        which = "every feature" if found.column is None else f"feature {feature(found.column)}"
        return f"rows {rows(found.start, found.stop - 1)} of {which}"

    codes = find_codes(matrix)
    if codes and seek_codes:
        code, (row, column) = next(iter(codes.items()))
        yield code_warning(f"row {rows(row)} of feature {feature(column)}", code, list(codes))
    matrix = without_codes(matrix, codes)  # a run of them is no filled stretch
    stretches, stuck, resampled = examine(matrix)
    # Readings that are held are understood by the model of noise.
    if lines := [j for j in resampled if np.mean(matrix[1:, j] == matrix[:-1, j]) < 0.45]:
        yield (
            f"In {features(lines)}, half the values or more continue those before, as when "
            "readings are interpolated to a finer spacing. That passes for changes. Keep only the "
            "rows that were measured, or set the filled values to NaN and use missing='omit'."
        )
    if stuck:
        yield (
            f"In {features(stuck)}, the values are stuck between rounding steps: they hold one "
            "level for many rows, then flicker to the next, which passes for changes. Use values "
            "with more digits, or average over blocks of rows longer than those spells."
        )
    explained = {*stuck, *resampled, None}  # they also account for stretches across all features
    if len(explained) > 1:
        stretches = [s for s in stretches if s.column not in explained]
    if stretches:
        stretches.sort(key=lambda s: (s.column is not None, s.start - s.stop))
        more = len(stretches) - _LISTED
        yield (
            "Some values look filled in, as they are held or lie on a straight line: "
            + "; ".join(map(stretch, stretches[:_LISTED]))
            + (f"; and {more} more" if more > 0 else "")
            + ". The ends of such a stretch pass for changes. If they were not measured, set them "
            "to NaN: empty rows are dropped, and missing='omit' allows for other gaps."
        )
