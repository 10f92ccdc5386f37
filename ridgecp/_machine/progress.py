"""Signs of life for people, which stay out of notebooks that a program runs."""

import io
import sys
from typing import Any

from tqdm import tqdm

_DELAY_SECONDS = 2.0


class _NotebookLine(io.StringIO):
    """One line of a live notebook's output, rewritten in place and emptied at the end."""

    _handle: Any = None

    def write(self, text: str) -> int:
        bundle = {"text/plain": text.strip()} if text.strip() else {}
        if self._handle is not None:
            self._handle.update(bundle, raw=True)
        elif bundle:
            self._handle = sys.modules["IPython"].display.display(bundle, raw=True, display_id=True)
        return len(text)


def _notebook_kernel() -> Any:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None)


def _in_live_notebook() -> bool:
    # Front ends that a person sits at accept input; nbclient and nbval do not.
    return bool(getattr(_notebook_kernel(), "_allow_stdin", False))


def notice(text: str) -> None:
    """Say why there is a wait, past any redirection that captures an analysis's own output."""
    stream = sys.stderr if _in_live_notebook() else sys.__stderr__
    if stream and (_in_live_notebook() or not _notebook_kernel()):
        print(text, file=stream, flush=True)


def progress(total: int, description: str) -> tqdm:
    """Return a bar that appears after two seconds, leaves nothing behind and stays out of logs."""
    live = _in_live_notebook()
    return tqdm(
        total=total,
        desc=description,
        delay=_DELAY_SECONDS,
        leave=False,
        file=_NotebookLine() if live else sys.stderr,
        disable=False if live else None,
    )
