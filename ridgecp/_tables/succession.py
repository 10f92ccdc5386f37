"""Whether new labels may follow those seen so far, of which the reference's come first.

Labels leap after an outage, but also at a mistyped year. So a leap is taken, with a way back.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._machine.types import Floats
from .._text.wording import label_text
from .clock import instants

_LEAP = 10  # times the longest step of the reference


def check_succession(seen: Sequence[pd.Index], labels: pd.Index) -> list[str]:
    """Refuse labels that repeat or go back in time, and return a warning if they leap."""
    reference, joined = seen[0], seen[-1][-1:].append(labels)
    leaping: Sequence[int] = []
    if not _is_in_order(reference):
        wrong = labels.duplicated() | np.any([_among(labels, part) for part in seen], axis=0)
    elif (times := instants(reference.append(joined))) is None:
        raise ValueError(
            f"The new row {label_text(labels[0])} is labelled in another way than the row before "
            f"it, {label_text(joined[0])}. Pass labels that continue the reference's, in its form."
        )
    else:
        steps = np.diff(times[len(reference) :])
        wrong = ~(steps > 0)
        wrong[0] = wrong[0] and not may_follow(seen, labels[:1])[0]
        leaping = np.flatnonzero(steps > _LEAP * _longest_step(times, reference)).tolist()
    if wrong.any():
        at = int(wrong.argmax())
        raise ValueError(
            f"The new row {label_text(labels[at])} repeats a row or goes back in time: it comes "
            f"after {label_text(joined[at])}. Pass only new rows, in order, with labels that "
            "continue the reference's. The monitor is unchanged."
        )
    return [
        f"The labels leap from {label_text(joined[at])} to {label_text(labels[at])}, and nothing "
        "in between was watched. If the later label is a slip, go on with the rows that follow "
        "the earlier one."
        for at in leaping[:1]
    ]


def may_follow(seen: Sequence[pd.Index], labels: pd.Index) -> np.ndarray:
    """Tell which labels come after the last one seen, or go back into a leap.

    The rows since that leap must span little beside it, as rows with a wrong date do.
    """
    times = instants(seen[0].append([*seen[1:], labels]))
    if times is None or not _is_in_order(seen[0]):
        return np.ones(len(labels), bool)
    old, new = np.split(times, [len(times) - len(labels)])
    beside = np.maximum(_longest_step(old, seen[0]), np.abs(old[-1] - old[1:]))
    before = np.flatnonzero(np.diff(old) > _LEAP * beside)
    inside = (old[before] < new[:, None]) & (new[:, None] < old[before + 1])
    return np.asarray((new > old[-1]) | inside.any(axis=1))


def _longest_step(times: Floats, reference: pd.Index) -> float:
    return float(np.diff(times[: len(reference)]).max())


def _is_in_order(labels: pd.Index) -> bool:
    times = instants(labels)
    return times is not None and bool(np.all(np.diff(times) >= 0))


def _among(labels: pd.Index, earlier: pd.Index) -> np.ndarray:
    """Tell which labels are `earlier` ones, by a hash table that the index builds only once."""
    return np.array([label in earlier for label in labels], dtype=bool)
