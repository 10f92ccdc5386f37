"""The analyses through the core alone: without labels and warnings, many trials are cheap."""

import numpy as np
from scipy import linalg

from ridgecp._core.choice import method_of
from ridgecp._core.problem import Problem
from ridgecp._options.table import Options
from ridgecp._search.intervals import interval
from ridgecp._search.places import Places
from ridgecp._statistic.segments import shortest_segment
from ridgecp._targets.mean import Mean


def method(x, searching=False, target=None, columns=None, **options):
    """Return the method for an array, beside the `columns` of a design. It takes 19 draws."""
    x, options = np.asarray(x, float).reshape(len(x), -1), Options(**{"n_resamples": 19} | options)
    n = len(x)
    design = np.empty((n, 0))
    if columns is not None:
        design = np.ascontiguousarray(linalg.orth(columns - columns.mean(axis=0)))
        x = x - x.mean(axis=0) - design @ (design.T @ x)
    places = Places(n, 1, shortest_segment(n, options.trim))
    if searching:
        places = Places(n, options.min_size, 1)
    problem = Problem(x, design, target or Mean(), places, options, searching)
    return method_of(problem, options.calibration)


def rejects(x, **options):
    test = method(x, **options)
    statistic, null = test.test(test.problem.options.n_resamples)
    return null.pvalue(statistic) <= test.problem.options.alpha


def search(x, place=True, **options):
    chosen = method(x, searching=True, **options)
    return chosen.search(chosen.problem.options.n_resamples, place=place)


def locations(x, **options):
    return list(search(x, **options).locations)


def finds_any(x, **options):
    return bool(search(x, place=False, **options).findings)


def first_interval(found, n, level=0.95):
    return interval(found.entry_levels(n), found.bounds(n), 0, level)
