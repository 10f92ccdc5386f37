"""Every option of the analyses, written once.

The validation, flags, attributes, JSON and saved files follow from `Options`, and a test holds the
signatures to it. Nothing heavy is imported here, so that ``ridgecp --help`` answers at once.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

from . import checks
from .choices import ChangeIn, Missing, ScanKind, SearchCalibration, ShiftKind, TestCalibration

if TYPE_CHECKING:
    from .._machine.types import Floats

TEST, SEARCH, STATISTIC, GRID = "ridge_test", "find_changes", "scan_statistic", "ridge_grid"
_CALIBRATED = (TEST, SEARCH)
_SCANNED = (TEST, STATISTIC)
_ANALYSES = (TEST, SEARCH, STATISTIC)
_ALL = (*_ANALYSES, GRID)
RANKED = ("spread", "correlation", "distribution")  # the kinds of change that rest on ranks


@dataclass(frozen=True, kw_only=True)
class Option:
    """One keyword argument."""

    default: Any
    of: tuple[str, ...]  # the functions that take it
    check: Callable[[str, Any], Any]  # (name, value) to the value as it is carried
    flag: Mapping[str, Any]  # for argparse's add_argument
    reported: bool  # in the attributes of `to_dataset`, and in JSON


def option(
    default: Any,
    of: tuple[str, ...],
    check: Callable[[str, Any], Any],
    reported: bool = True,
    **flag: Any,
) -> Any:
    """Declare a field of `Options`. Where the default is None, None needs no check."""
    entry = Option(default=default, of=of, check=check, flag=flag, reported=reported)
    return field(default=default, metadata={"option": entry})


def one_of(words: Any, of: tuple[str, ...], **flag: Any) -> Any:
    """Declare a field that takes one of a Literal's `words`, by default the first."""
    choices = get_args(words)
    return option(choices[0], of, partial(checks.choice, options=choices), choices=choices, **flag)


def numbers(text: str) -> list[float]:
    """Parse a flag's value such as ``0.1,1``."""
    return [float(part) for part in text.split(",")]


def periods(text: str) -> list[float | str]:
    """Parse a flag's value such as ``7,365.25`` or ``year``."""
    return [part if part.isalpha() else float(part) for part in text.split(",")]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of one call, validated as far as that is possible without the data."""

    dim: Hashable | None = option(
        None,
        _ALL,
        lambda name, value: value,
        reported=False,
        help="the ordered dimension (default: time, or else the first)",
    )
    trend: int = option(
        0,
        _ALL,
        partial(checks.integer, low=0),
        type=int,
        metavar="DEGREE",
        help="allow each feature a polynomial trend (default: 0)",
    )
    period: tuple[float | str, ...] | None = option(
        None,
        _ALL,
        checks.periods,
        type=periods,
        metavar="A,B",
        help="allow each feature a cycle: its rows, or year, week or day",
    )
    covariates: Any = option(
        None,
        _ALL,
        lambda name, value: value,
        metavar="COLUMNS|FILE",
        help="regressors: columns of FILE, as A,B, or a .csv or .tsv file",
    )
    change_in: str = one_of(
        ChangeIn,
        _CALIBRATED,
        help="what changes (default: mean)",
    )
    shift: str = one_of(
        ShiftKind,
        _CALIBRATED,
        help="what to look for: many features, a few, or either (default: dense)",
    )
    scan: str = one_of(
        ScanKind,
        _SCANNED,
        help="the test's scanning set (default: disc)",
    )
    n_changes: int | None = option(
        None,
        (SEARCH,),
        partial(checks.integer, low=0),
        type=int,
        metavar="N",
        help="with --locate: the number, if known",
    )
    at: tuple[Any, ...] | None = option(
        None,
        (SEARCH,),
        checks.labels,
        action="append",
        metavar="LABEL",
        help="test a change at this known label, with no search; may be repeated",
    )
    ridge: Floats | None = option(
        None,
        _ANALYSES,
        lambda name, value: checks.ridge(value),
        reported=False,
        type=numbers,
        metavar="A,B",
        help="values of lambda (default: from the data)",
    )
    trim: float = option(
        0.1,
        _SCANNED,
        lambda name, value: checks.trim(value),
        type=float,
        help="the test's shortest segment, as a share (default: 0.1)",
    )
    min_size: int = option(
        5,
        (SEARCH,),
        partial(checks.integer, low=1),
        type=int,
        metavar="N",
        help="with --locate: shortest segment (default: 5)",
    )
    n_leading: int | None = option(None, (GRID,), partial(checks.integer, low=0))
    digits: int | None = option(None, (GRID,), partial(checks.integer, low=1, high=17))
    alpha: float = option(
        0.05,
        _CALIBRATED,
        lambda name, value: checks.alpha(value),
        type=float,
        help="the level (default: 0.05)",
    )
    calibration: str = one_of(
        TestCalibration,
        _CALIBRATED,
        help="the null distribution (default: auto)",
    )
    n_resamples: int = option(
        999,
        _CALIBRATED,
        partial(checks.integer, low=1, high=10**7),
        type=int,
        metavar="N",
        help="draws from the null (default: 999)",
    )
    bandwidth: int | None = option(
        None,
        _ANALYSES,
        partial(checks.integer, low=0),
        type=int,
        metavar="N",
        help="for block: rows that dependence reaches",
    )
    block_length: int | None = option(
        None,
        _CALIBRATED,
        partial(checks.integer, low=1),
        type=int,
        metavar="N",
        help="for block: rows that share a sign",
    )
    robust: bool = option(
        False,
        _ALL,
        checks.flag,
        action="store_true",
        help="bound the influence of outlying cells and rows",
    )
    standardize: bool = option(
        False,
        _ALL,
        checks.flag,
        action="store_true",
        help="divide features by their standard deviation",
    )
    missing: str = one_of(
        Missing,
        _ALL,
        help="scattered gaps (default: raise)",
    )
    rng: int = option(
        0,
        _CALIBRATED,
        lambda name, value: checks.seed(value),
        reported=False,  # results report it as their seed
        aliases=("--seed",),
        type=int,
        metavar="SEED",
        help="the random seed (default: 0)",
    )


_TABLE: dict[str, Option] = {item.name: item.metadata["option"] for item in fields(Options)}


def options_of(*functions: str) -> dict[str, Option]:
    """Return the options that any of the `functions` takes, in the order of the signatures."""
    return {name: entry for name, entry in _TABLE.items() if set(functions) & set(entry.of)}


def options_from(function: str, arguments: Mapping[str, Any]) -> Options:
    """Check the options among a public function's `arguments`, which are its ``locals()``."""
    return validated(function, **{name: arguments[name] for name in options_of(function)})


def validated(function: str, **given: Any) -> Options:
    """Check the options `given` to a function, one by one and together."""
    for name, value in given.items():
        if value is not None or _TABLE[name].default is not None:
            given[name] = _TABLE[name].check(name, value)
    options = Options(**given)
    if function == SEARCH:
        checks.choice("calibration", options.calibration, get_args(SearchCalibration))
    if options.at and options.n_changes is not None:
        raise ValueError("at gives the changes, and so their number. Leave out n_changes.")
    _check_kind(options)
    beyond_the_paper = {
        "change_in='slope'": options.change_in == "slope",
        "trend": options.trend > 0,
        "period": options.period is not None,
        "covariates": options.covariates is not None,
        "missing='omit'": options.missing == "omit",
        f"shift={options.shift!r}": options.shift != "dense",
    }
    for name, is_used in beyond_the_paper.items():
        if is_used and options.calibration == "asymptotic":
            raise ValueError(
                f"The paper's Gaussian limit does not allow for {name}. Use calibration='auto'."
            )
    for name in ("bandwidth", "block_length"):
        if given.get(name) is not None and options.calibration not in ("auto", "block"):
            raise ValueError(
                f"{name}={given[name]!r} applies only to calibration='block'; got "
                f"calibration={options.calibration!r}. Leave out one of the two."
            )
    return replace(options, trend=1) if options.change_in == "slope" else options


def _check_kind(options: Options) -> None:
    """Refuse the options that make no sense beside `change_in`."""
    kind = options.change_in
    if kind == "slope" and options.trend > 1:
        raise ValueError(
            f"change_in='slope' joins straight lines, and a trend of degree {options.trend} has no "
            "one slope that could change. Leave out trend."
        )
    if kind == "coefficients" and options.covariates is None:
        raise ValueError(
            "change_in='coefficients' is a break in the regression on covariates, but none were "
            "given. Pass covariates, or use change_in='slope' for a regression on time."
        )
    blocks = (options.bandwidth, options.block_length) != (None, None)
    if kind in ("slope", "coefficients") and blocks:
        raise ValueError(
            f"change_in={kind!r} is judged by the likelihood ratio, which has no band and no "
            "blocks. Leave out bandwidth and block_length."
        )
    if kind == "correlation" and options.shift != "dense":
        raise ValueError(
            f"shift={options.shift!r} picks out single features, but a correlation belongs to no "
            "one feature. With change_in='correlation', leave out shift."
        )
    if kind in RANKED and options.missing == "mean":
        raise ValueError(
            f"missing='mean' fills gaps with values that have no noise, which would itself change "
            f"the {kind}. Use missing='omit'."
        )
