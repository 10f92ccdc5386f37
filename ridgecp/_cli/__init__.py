"""The ``ridgecp`` command."""

import json
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import ridgecp as rcp

from .._text.wording import with_causes
from . import monitoring
from .arguments import (
    ANALYSING,
    KEEPING,
    MONITORING,
    READING,
    SCREENING,
    YEAR_LAST,
    flag_of,
    misfits,
    parser,
)
from .covariates import for_example, read_with_covariates
from .sets import parse_by

_OPTION = re.compile(
    rf"\b({'|'.join((*READING, *ANALYSING, *SCREENING, *MONITORING, *KEEPING, 'by', 'locate'))})="
    r"""('[^']*'|"[^"]*"|\[[^\]]*\]|[\w.+-]*\w|\.\.\.|)"""
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    command = parser()
    options = vars(command.parse_args(argv))
    if ("file" in options) == ("example" in options):
        command.error("give either a FILE or --example")
    if faults := misfits(options):
        command.error(faults[0])
    caught: list[warnings.WarningMessage] = []
    try:
        _check_target(options, "output", (".csv", ".nc"))
        _check_target(
            options, "plot", (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")
        )
        # The package's warnings are part of the output, or of the error.
        with warnings.catch_warnings(record=True, action="ignore") as caught:
            warnings.simplefilter("always", rcp.AssumptionWarning)
            warnings.filterwarnings("always", "checkpoint .* is from another version")
            found = _resume(options, caught) if "state" in options else _run(options)
        _tell(each for each in caught if each.category is not rcp.AssumptionWarning)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        # What the reader found may explain bad data, but not a file that cannot be written.
        causes = [str(w.message) for w in caught if isinstance(error, ValueError)]
        message = " ".join(with_causes(error, causes).splitlines()) or type(error).__name__
        print(f"ridgecp: error: {_as_flags(message)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ridgecp: interrupted", file=sys.stderr)
        return 130
    return 3 if found and "exit_code" in options else 0


def _tell(caught: Iterable[warnings.WarningMessage]) -> None:
    for message in dict.fromkeys(str(each.message) for each in caught):
        print(f"ridgecp: warning: {_as_flags(message)}", file=sys.stderr)


def _as_flags(message: str) -> str:
    """Rewrite the library's ``option=value`` as the command's flags."""

    def rewrite(match: re.Match[str]) -> str:
        name, value = match.groups()
        if value in ("False", "None"):
            return flag_of(f"no_{name}")
        if name == "period":
            return "--period " + re.sub(r"[][' ]", "", value)
        if value.startswith("["):
            return " ".join(f"{flag_of(name)} {item}" for item in value[1:-1].split(", "))
        return flag_of(name) if value in ("True", "") else f"{flag_of(name)} {value}"

    return _OPTION.sub(rewrite, message).replace("find_changes", "--locate")


def _check_target(options: dict[str, Any], name: str, endings: tuple[str, ...]) -> None:
    """Refuse, before any work, a file that cannot or must not be written."""
    if name not in options:
        return
    target = Path(options[name]).expanduser()
    given = f"{flag_of(name)} {options[name]}"
    for key in ("file", "covariates", "by", "state"):
        source = Path(options.get(key, "")).expanduser()
        if target.is_file() and source.is_file() and target.samefile(source):
            raise ValueError(f"{given} would overwrite the input. Choose another name.")
    if target.suffix.lower() not in endings:
        raise ValueError(f"{given} must end in one of {', '.join(endings)}.")
    if not target.parent.is_dir() or target.is_dir():
        raise ValueError(f"{given} must name a file in a folder that exists.")


def _given(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def _data(options: dict[str, Any]) -> Any:
    """Return the data, and put the covariates in the place of their names in the `options`."""
    if "example" in options:
        x = getattr(rcp.datasets, options["example"])()
        if "covariates" in options:
            options["covariates"] = for_example(options["covariates"], x)
    elif "covariates" in options:
        x, options["covariates"] = read_with_covariates(
            options["file"], options["covariates"], _given(options, *READING)
        )
    else:
        x = rcp.read(options["file"], **_given(options, *READING))
    return x


def _run(options: dict[str, Any]) -> bool:
    """Analyse the data and report. Return whether that found a change."""
    x = _data(options)
    analysing = _given(options, *ANALYSING, *SCREENING)
    if "monitor" in options:
        result = monitoring.monitored(x, options)
        found = result.alarm is not None
    elif "by" in options:
        result = rcp.screen(x, parse_by(options["by"], x), locate="locate" in options, **analysing)
        found = result.table["reject"].any()
    elif options.keys() & {"locate", "at"}:
        result = _searched(x, options)
        # Changes that were asked for are reported whatever their p-values.
        asked = options.keys() & {"at", "n_changes"}
        found = (result.table["pvalue"] <= (result.alpha if asked else 1)).any()
    else:
        result = rcp.ridge_test(x, **analysing)
        found = result.reject
    _report(result, options)
    return found


def _searched(x: Any, options: dict[str, Any]) -> Any:
    """Find the changes, and keep those that are wanted."""
    from pandas import to_datetime

    at = [
        str(to_datetime(label, dayfirst=options["dayfirst"])) if YEAR_LAST.match(label) else label
        for label in options.get("at", ())
    ]
    fit = rcp.find_changes(x, **_given(options | {"at": at or None}, *ANALYSING))
    if options.keys() & KEEPING:
        return fit.keep(options.get("keep"), min_shift=options.get("min_shift"))
    return fit


def _resume(options: dict[str, Any], caught: list[warnings.WarningMessage]) -> bool:
    """Give a saved monitor its new rows and report. Return whether they raised an alarm."""
    from .._read.file import NoRowsError
    from .._text.warnings import warn
    from . import state

    with state.locked(options) as saved:
        if saved is None:
            watch = monitoring.monitored(_data(options), options)
        else:
            options = state.reading_like(saved) | options
            watch = saved
            with suppress(NoRowsError):
                watch = monitoring.monitored(_data(options), options, saved)
            warn(state.reasons_for_silence(saved, watch))
        if not watch.statistic.size:  # as on a first night that brings only the reference
            options.pop("plot", None)
        # A job that dies must not leave an alarm saved and never told. So it tells first.
        _report(watch, options)
        _tell(caught)
        watch.save(options["state"])
    return len(watch.alarms) > (0 if saved is None else len(saved.alarms))


def _report(result: Any, options: dict[str, Any]) -> None:
    from .._save.export import as_json, write_csv

    if options.get("output", "").lower().endswith(".csv"):
        located = options.keys() >= {"by", "locate"}
        write_csv(result.changes if located else result.summary(), options["output"])
    elif "output" in options:
        result.save(options["output"])
    if "plot" in options:
        _save_plot(result, options["plot"])
    if "json" in options:
        print(json.dumps(as_json(result), indent=2, allow_nan=False))
    else:
        record = result._record
        texts = [name for name in ("warnings", "remarks") if hasattr(record, name)]
        flagged = {name: tuple(map(_as_flags, getattr(record, name))) for name in texts}
        print(type(result)(replace(record, **flagged)))
    sys.stdout.flush()


def _save_plot(result: Any, path: str) -> None:
    from matplotlib.figure import Figure

    from .._machine.atomic import replacing
    from .._plots.style import FIGURE

    figure = Figure(**FIGURE)
    result.plot(ax=figure.subplots())
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150, format=Path(path).suffix[1:].lower())
