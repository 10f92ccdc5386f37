"""Other monitors, each set from the reference alone.

Each takes the reference and the horizon, and returns a function that tells, for new rows, at which
of them it would raise an alarm.
"""

import warnings

import numpy as np
from gridcp import GridDetector, calibrate_threshold_false_alarm_from_data
from gridcp.scores import CUSUM
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import ridgecp as rcp

EXPLAINED, LIMIT, RUN = 0.9, 0.99, 6  # for the PCA
LEAD_IN, N_PATHS = 100, 100  # for gridcp


def ours(reference, horizon):
    """The check only warns, so it is left out."""
    with warnings.catch_warnings(action="ignore", category=rcp.AssumptionWarning):
        start = rcp.monitor(reference, horizon=horizon, check=False)

    def passed(new):
        with warnings.catch_warnings(action="ignore", category=rcp.AssumptionWarning):
            return start.update(new).statistic.values > start.threshold

    return passed


def standardizer(reference):
    sd = reference.std(axis=0, ddof=1)
    return lambda rows: ((rows - reference.mean(axis=0)) / np.where(sd, sd, 1))[:, sd > 0]


def pca(reference, horizon):
    """Hotelling's T² of the leading components and the squared residual Q, as plants use them.

    The limit of T² is by the F law, and that of Q by a scaled χ² law with its mean and variance.
    """
    n, standardized = len(reference), standardizer(reference)
    _, singular, axes = np.linalg.svd(standardized(reference), full_matrices=False)
    variances = singular**2 / (n - 1)
    k = 1 + np.searchsorted(variances.cumsum(), EXPLAINED * variances.sum())

    def statistics(rows):
        z = standardized(rows)
        scores = z @ axes[:k].T
        return (scores**2 / variances[:k]).sum(axis=1), ((z - scores @ axes[:k]) ** 2).sum(axis=1)

    t_limit = k * (n**2 - 1) / (n * (n - k)) * stats.f.ppf(LIMIT, k, n - k)
    q, q_limit = statistics(reference)[1], np.inf
    if k < len(variances):
        q_limit = q.var() / (2 * q.mean()) * stats.chi2.ppf(LIMIT, 2 * q.mean() ** 2 / q.var())

    def passed(new):
        over = np.array(statistics(new)) > [[t_limit], [q_limit]]
        runs = sliding_window_view(np.pad(over, [(0, 0), (RUN - 1, 0)]), RUN, axis=1)
        return runs.all(axis=2).any(axis=0)

    return passed


def grid(reference, horizon):
    """gridcp's largest and summed CUSUM, calibrated by its own block bootstrap of the reference.

    It is fed the end of the reference first, so that it knows the mean before the change.
    """
    standardized = standardizer(reference)
    training = standardized(reference)
    score = CUSUM(training.shape[1], "max-sum")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a short reference
        threshold = calibrate_threshold_false_alarm_from_data(
            score,
            training,
            false_alarm_probability=0.05,
            stream_len=LEAD_IN + horizon,
            n_paths=N_PATHS,
            rng=0,
            parallel=False,
        )
    detector = GridDetector(score=score, threshold=threshold)

    def passed(new):
        state, alarms = detector.init_state(), []
        for row in np.vstack([training[-LEAD_IN:], standardized(new)]):
            state, output = detector.update(state, row)
            alarms.append(output["alarm"])
        return np.array(alarms[LEAD_IN:])

    return passed


MONITORS = {"ridgecp": ours, "PCA": pca, "gridcp": grid}


def first_alarm(passed):
    """The new rows seen at the first alarm; infinite without one."""
    return 1 + passed.argmax() if passed.any() else np.inf
