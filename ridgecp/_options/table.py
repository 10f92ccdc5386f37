"""Every option of the analyses, written once.

The validation, flags, attributes, JSON and saved files follow from `Options`, and a test holds the
signatures to it. Nothing heavy is imported here, so that ``ridgecp --help`` answers at once.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

from . import checks
from .choices import Missing, ScanKind, SearchCalibration, ShiftKind, TestCalibration

if TYPE_CHECKING:
    from .._machine.types import Floats

TEST, SEARCH, STATISTIC, GRID = "ridge_test", "find_changes", "scan_statistic", "ridge_grid"
_CALIBRATED = (TEST, SEARCH)
_SCANNED = (TEST, STATISTIC)
_ANALYSES = (TEST, SEARCH, STATISTIC)
_ALL = (*_ANALYSES, GRID)
_MAX_RESAMPLES = 10**7


@dataclass(frozen=True, kw_only=True)
class Option:
    """One keyword argument."""

    default: Any
    of: tuple[str, ...]  # the functions that take it
    check: Callable[[str, Any], Any]  # (name, value) to the value as it is carried
    doc: str  # numpydoc: the type on the first line, then the description
    flag: Mapping[str, Any]  # for argparse's add_argument
    reported: bool  # in the attributes of `to_dataset`, and in JSON


def option(
    default: Any,
    of: tuple[str, ...],
    check: Callable[[str, Any], Any],
    doc: str,
    reported: bool = True,
    **flag: Any,
) -> Any:
    """Declare a field of `Options`. Where the default is None, None needs no check."""
    entry = Option(default=default, of=of, check=check, doc=doc, flag=flag, reported=reported)
    return field(default=default, metadata={"option": entry})


def one_of(words: Any, of: tuple[str, ...], doc: str, **flag: Any) -> Any:
    """Declare a field that takes one of a Literal's `words`, by default the first."""
    choices = get_args(words)
    return option(
        choices[0], of, partial(checks.choice, options=choices), doc, choices=choices, **flag
    )


def _whole(low: int, high: float = float("inf")) -> Callable[[str, Any], int]:
    return partial(checks.integer, low=low, high=high)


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
        """hashable, optional
        The ordered dimension. By default the one time-like dimension if there is exactly one,
        else the first.""",
        reported=False,
        help="the ordered dimension (default: time, or else the first)",
    )
    trend: int = option(
        0,
        _ALL,
        _whole(0),
        """int, default 0
        The degree of a polynomial in time that each feature may follow. Time is the rows' labels
        if they are dates or increasing numbers, else their positions.""",
        type=int,
        metavar="DEGREE",
        help="allow each feature a polynomial trend (default: 0)",
    )
    period: tuple[float | str, ...] | None = option(
        None,
        _ALL,
        checks.periods,
        """float, {"year", "week", "day"} or a list of them, optional
        The rows in a cycle that each feature may follow, or its name if the rows are dated. A
        cycle with up to 60 phases gets a mean for each, and a longer one up to 12 harmonics.""",
        type=periods,
        metavar="A,B",
        help="allow each feature a cycle: its rows, or year, week or day",
    )
    covariates: Any = option(
        None,
        _ALL,
        lambda name, value: value,
        """array_like, Series, DataFrame or DataArray, optional
        Further regressors, with one row for each observation, aligned by labels where both have
        them. Text and categories become indicators, which serves for batches and known changes.""",
        metavar="COLUMNS|FILE",
        help="regressors: columns of FILE, as A,B, or a .csv or .tsv file",
    )
    shift: str = one_of(
        ShiftKind,
        _CALIBRATED,
        """{"dense", "sparse", "any"}, default "dense"
        What to look for: a shift spread over many features, as in the paper; one in a few
        features; or either, under one threshold.""",
        help="what to look for: many features, a few, or either (default: dense)",
    )
    scan: str = one_of(
        ScanKind,
        _SCANNED,
        """{"disc", "sc", "mc"}, default "disc"
        The pairs of adjacent segments to compare. ``"sc"`` splits the whole sequence in two and
        suits one change. ``"mc"`` takes every pair. ``"disc"`` takes the pairs whose lengths are
        multiples of the shortest, which costs far less.""",
        help="the test's scanning set (default: disc)",
    )
    n_changes: int | None = option(
        None,
        (SEARCH,),
        _whole(0),
        """int, optional
        The number of changes, if it is known. The best that many are reported whatever their
        p-values.""",
        type=int,
        metavar="N",
        help="with --locate: the number, if known",
    )
    ridge: Floats | None = option(
        None,
        _ANALYSES,
        lambda name, value: checks.ridge(value),
        """float or array_like, optional
        Values of lambda, in the squared units of `x`. By default those of `ridge_grid`, except
        that `find_changes` takes infinity, which does not whiten, and the two values whose
        estimated signal-to-noise ratio is best.""",
        reported=False,
        type=numbers,
        metavar="A,B",
        help="values of lambda (default: from the data)",
    )
    trim: float = option(
        0.1,
        _SCANNED,
        lambda name, value: checks.trim(value),
        """float, default 0.1
        Each segment has at least ``floor(n * trim)`` rows. Between 0 and 0.5.""",
        type=float,
        help="the test's shortest segment, as a share (default: 0.1)",
    )
    min_size: int = option(
        5,
        (SEARCH,),
        _whole(1),
        """int, default 5
        The fewest rows between two changes, or between a change and an end.""",
        type=int,
        metavar="N",
        help="with --locate: shortest segment (default: 5)",
    )
    n_leading: int | None = option(
        None,
        (GRID,),
        _whole(0),
        """int, optional
        The paper's L, the number of eigenvalues to leave out. By default, those that stand clear
        of the rest.""",
    )
    digits: int | None = option(
        None,
        (GRID,),
        _whole(1, 17),
        """int, optional
        Round the scale to this many significant digits, as the paper does. By default it is not
        rounded, so that a change of units changes no result.""",
    )
    alpha: float = option(
        0.05,
        _CALIBRATED,
        lambda name, value: checks.alpha(value),
        """float, default 0.05
        The level: the chance of reporting a change when there is none.""",
        type=float,
        help="the level (default: 0.05)",
    )
    calibration: str = one_of(
        TestCalibration,
        _CALIBRATED,
        """{"auto", "permutation", "block", "asymptotic"}, default "auto"
        Where the null distribution comes from. ``"permutation"`` is exact for exchangeable rows.
        ``"block"`` allows serial dependence and a changing noise level; it alters the statistic
        and rests on simulation. ``"auto"`` takes ``"block"`` if the diagnostics call for it, else
        ``"permutation"``. ``"asymptotic"`` is the paper's Gaussian limit, which does not cover
        the short segments of `find_changes`.""",
        help="the null distribution (default: auto)",
    )
    n_resamples: int = option(
        999,
        _CALIBRATED,
        _whole(1, _MAX_RESAMPLES),
        """int, default 999
        The number of draws from the null distribution.""",
        type=int,
        metavar="N",
        help="draws from the null (default: 999)",
    )
    bandwidth: int | None = option(
        None,
        _ANALYSES,
        _whole(0),
        """int, optional
        For ``"block"``: products of rows at most this far apart are left out of the statistic.
        By default it is read from the data, except that `scan_statistic` leaves out none. Setting
        it makes ``"auto"`` choose ``"block"``.""",
        type=int,
        metavar="N",
        help="for block: rows that dependence reaches",
    )
    block_length: int | None = option(
        None,
        _CALIBRATED,
        _whole(1),
        """int, optional
        For ``"block"``: the number of rows that share a random sign, by default ``bandwidth + 1``.
        Setting it makes ``"auto"`` choose ``"block"``.""",
        type=int,
        metavar="N",
        help="for block: rows that share a sign",
    )
    robust: bool = option(
        False,
        _ALL,
        checks.flag,
        """bool, default False
        Whether to bound the influence of outlying cells and rows, by clipping their residuals.
        Means and shifts are then Huber's estimates, in the units of `x`.""",
        action="store_true",
        help="bound the influence of outlying cells and rows",
    )
    standardize: bool = option(
        False,
        _ALL,
        checks.flag,
        """bool, default False
        Whether to divide each feature by its standard deviation first. Use it for mixed units.""",
        action="store_true",
        help="divide features by their standard deviation",
    )
    missing: str = one_of(
        Missing,
        _ALL,
        """{"raise", "omit", "drop", "mean"}, default "raise"
        What to do about NaNs: refuse them, use each feature where it was observed, drop their
        features, or fill them with the feature's mean.""",
        help="scattered gaps (default: raise)",
    )
    rng: int = option(
        0,
        _CALIBRATED,
        lambda name, value: checks.seed(value),
        """int, numpy.random.Generator or None, default 0
        The source of randomness, as in SciPy. The default gives the same answer every time, on
        any number of threads.""",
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
    beyond = {name: given.get(name) for name in ("trend", "period", "covariates")}
    used = [
        name for name, value in beyond.items() if value is not None and (name != "trend" or value)
    ]
    if options.missing == "omit":
        used.append("missing='omit'")
    if options.shift != "dense":
        used.append(f"shift={options.shift!r}")
    if used and options.calibration == "asymptotic":
        raise ValueError(
            f"The paper's Gaussian limit does not allow for {used[0]}. Use calibration='auto'."
        )
    for name in ("bandwidth", "block_length"):
        if given.get(name) is not None and options.calibration not in ("auto", "block"):
            raise ValueError(
                f"{name}={given[name]!r} applies only to calibration='block'; got "
                f"calibration={options.calibration!r}. Leave out one of the two."
            )
    return options
