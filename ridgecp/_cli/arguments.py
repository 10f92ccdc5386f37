"""The command's arguments. Nothing heavy is imported here, so ``--help`` answers at once."""

import argparse
import re
from typing import Any, NoReturn

from .._options.table import SEARCH, TEST, options_of
from .._version import __version__

_EXAMPLES = """\
examples:
  ridgecp --example oligodendroglioma
  ridgecp returns.csv --standardize --plot profile.png
  ridgecp sst.nc --variable sst --locate --output changes.csv
  ridgecp sensors.csv --locate --keep 3
  ridgecp casualties.csv --at 1983-02 --period year
  ridgecp sst.nc --by lat,lon --plot map.png --output pixels.csv
  ridgecp sst.nc --by lat,lon --locate --output changes.csv
  ridgecp sensors.csv --monitor 500 --horizon 2000 --json
  ridgecp sensors.csv --monitor 0:500 --state watch.nc --restart --exit-code
  ridgecp export.csv --sep ';' --decimal ',' --dayfirst --json

exit status:
  0 done, 1 bad data or values, 2 flags that do not fit; with --exit-code, 3 if there is a change
"""

# Options that go, under their own names, to read and to the analyses.
READING = (
    *("labels", "drop", "variable", "sheet", "transpose", "header"),
    *("skip", "sep", "decimal", "encoding", "dayfirst", "na_values", "header_lines"),
)
ANALYSING = options_of(TEST, SEARCH)
SCREENING = ("correction", "n_jobs", "checkpoint")
MONITORING = ("horizon", "check", "restart")
KEEPING = ("keep", "min_shift")
WATCHED = (  # the options of the analyses that a monitor has too
    *("dim", "trend", "period", "covariates", "change_in"),
    *("alpha", "standardize", "missing", "rng"),
)
# A date such as 01/02/1983, whose text does not tell the day from the month.
YEAR_LAST = re.compile(r"\d\d?[./-]\d\d?[./-]\d{4}|\d\d?/\d\d?/\d\d|\d\d\.\d\d\.\d\d")
_SEARCHING = (*options_of(SEARCH).keys() - options_of(TEST), *KEEPING)
_TESTING = options_of(TEST).keys() - options_of(SEARCH)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ridgecp: error: {message} (see ridgecp --help)\n")


def flag_of(name: str) -> str:
    """Return the flag that stands for an argument."""
    return "--" + name.replace("_", "-")


def misfits(options: dict[str, Any]) -> list[str]:
    """Say which of the `options` do not go with the others, the most basic fault first."""
    given = options.keys()
    watching = bool(given & {"monitor", "state"})
    rules = [
        (
            watching,
            {"locate", "by", *ANALYSING, *KEEPING} - {*WATCHED},
            "does not apply with --monitor",
        ),
        (not watching, MONITORING, "applies only with --monitor"),
        ("by" not in given, SCREENING, "applies only with --by"),
        ("by" in given, ("at", "n_changes", *KEEPING), "applies to one series, and not with --by"),
        ("at" in given, ["n_changes"], "does not apply with --at, which gives the changes"),
        (not given & {"locate", "at"}, _SEARCHING, "applies only with --locate"),
        ("locate" in given and "by" not in given, _TESTING, "applies only without --locate"),
        ("at" in given, _TESTING, "does not apply with --at"),
        (
            options.get("change_in") in ("correlation", "distribution"),
            ["min_shift"],
            "needs standard errors, which this --change-in lacks; use --keep",
        ),
        (
            "dayfirst" not in given and any(map(YEAR_LAST.match, options.get("at", ()))),
            ["at"],
            "needs its date as YYYY-MM-DD, or else --dayfirst or --no-dayfirst",
        ),
        *((options.get(name, 0) < 0, [name], "must be 0 or more") for name in KEEPING),
        ("example" in given, READING, "applies only to a FILE"),
    ]
    return [
        f"{flag_of(name).replace('--check', '--no-check')} {reason}"
        for holds, names, reason in rules
        if holds
        for name in sorted(given & names)
    ]


def rows(text: str) -> tuple[int, int | None]:
    """Parse ``START:STOP``, in which either may be left out, or a ``STOP`` alone."""
    start, _, stop = text.rpartition(":")
    return int(start or 0), int(stop) if stop else None


def parser() -> argparse.ArgumentParser:
    """Build the parser. An option that is not given is absent, and keeps the library's default."""
    out = _Parser(
        prog="ridgecp",
        usage="ridgecp (FILE | --example NAME) [--locate] [--by NAMES | --monitor ROWS] [options]",
        description="Test whether the mean of a high-dimensional sequence changes, and find where.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    # Otherwise a code such as -1e+30 after --na-values is taken for a flag.
    out._negative_number_matcher = re.compile(r"-\.?\d")
    add: Any = out.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV or text (also .gz), xlsx, Parquet, NetCDF, .npy",
    )
    add("--example", choices=["oligodendroglioma"], help="use bundled data instead of a file")
    add("--locate", action="store_true", help="find every change, instead of testing for any")
    add("--version", action="version", version=f"ridgecp {__version__}")

    add = out.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of the summary")
    add("--plot", metavar="FILE", help="save the main figure (.png, .pdf, .svg)")
    add("--output", metavar="FILE", help="save the table (.csv) or the whole result (.nc)")
    add("--exit-code", action="store_true", help="exit with 3 if this run finds a change or alarms")

    add = out.add_argument_group("analysis").add_argument
    for name, option in ANALYSING.items():
        keywords = dict(option.flag)
        add(flag_of(name), *keywords.pop("aliases", ()), **keywords)

    add = out.add_argument_group("fewer changes, with --locate or --at").add_argument
    add("--keep", type=int, metavar="N", help="keep the N changes of best rank")
    add("--min-shift", type=float, metavar="X", help="keep those that move a feature by over X")

    add = out.add_argument_group(
        "many series", "--by tests each series; with --locate, it also finds their changes"
    ).add_argument
    add("--by", metavar="NAMES", help="dimensions as A,B, a coordinate, or sets in .gmt or .json")
    add("--correction", choices=["BY", "BH"], help="for false discoveries (default: BY)")
    add("--n-jobs", type=int, metavar="N", help="workers; -1 is one for each core (default: 1)")
    add("--checkpoint", metavar="FOLDER", help="keep finished series here, and resume from it")

    add = out.add_argument_group("monitoring").add_argument
    add("--monitor", type=rows, metavar="ROWS", help="the reference: the first ROWS, or START:STOP")
    add("--state", metavar="FILE", help="keep the monitor here, and give it only the unseen rows")
    add("--restart", action="store_true", help="learn the new mean after an alarm, and go on")
    add("--horizon", type=int, metavar="N", help="new rows that alpha covers (default: ROWS)")
    add("--no-check", dest="check", action="store_false", help="skip the search of the reference")

    add = out.add_argument_group("reading the file").add_argument
    both = argparse.BooleanOptionalAction
    add("--labels", metavar="COLUMN", help="the column of row labels: a name, or a position from 0")
    add("--no-labels", dest="labels", action="store_const", const=None, help="no column is labels")
    add("--drop", action="append", metavar="COLUMN", help="leave a column out (may be repeated)")
    add("--variable", metavar="NAME", help="the NetCDF variable")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--transpose", action="store_true", help="observations run across the columns")
    add("--header", action=both, help="whether the first row holds names")
    add("--header-lines", type=int, metavar="N", help="the number of lines that the header takes")
    add("--skip", type=int, metavar="N", help="the number of lines above the table")
    add("--sep", help="the separator: a character, tab or space")
    add("--decimal", metavar="MARK", help="the decimal mark")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1252")
    add("--dayfirst", action=both, help="whether 01/02/2024 is in February")
    add("--na-values", action="append", metavar="CODE", help="a code for missing (may be repeated)")
    return out
