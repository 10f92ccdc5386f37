"""skchange and gridcp with their own calibrations, on the samples of `locating` and `broad`.

Neither is told the law of the noise. They resample a record without a change, as their manuals
show, or the sample itself. Their results do not depend on ridgecp's analyses.
"""

from functools import cache, partial

import numpy as np
from gridcp import GridDetector, calibrate_threshold_false_alarm_from_data
from gridcp.scores import CUSUM
from skchange.detectors import SeededBinarySegmentation
from skchange.tuning import BlockBootstrapSampler, CalibratedDetectorFWER, PermutationSampler

from . import broad, locating, run_all, run_part
from ._analyses import FEW, counts, f1_scores
from ._peers import unit_noise, whitened
from ._prior import problem

RECORDS = 3  # for each covariance; a calibration takes too long to repeat for every sample
N_RESAMPLES, N_PATHS = 99, 200
PREPARATIONS = {"": unit_noise, ", whitened": lambda x: unit_noise(whitened(x))}


def skchange(record, prepare, sampler, n_resamples):
    """Return skchange's default search, with no cap on the intervals, calibrated on `record`.

    Each resample is prepared as the data will be, so that the threshold allows for that step.
    """
    detector = CalibratedDetectorFWER(
        SeededBinarySegmentation(max_interval_length=len(record)),
        sampler=lambda *arguments: prepare(sampler.sample(*arguments)),
        n_simulations=n_resamples,
        random_state=0,
    ).fit(record)
    return lambda x: detector.predict(prepare(x)).tolist()


def gridcp(record):
    """Return whether gridcp's largest or summed CUSUM alarms anywhere in independent rows."""
    (n, p), sd = record.shape, record.std(axis=0, ddof=1)
    score = CUSUM(p, "max-sum")
    threshold = calibrate_threshold_false_alarm_from_data(
        score,
        record / sd,
        false_alarm_probability=0.05,
        stream_len=n,
        n_paths=N_PATHS,
        block_length=1,
        rng=0,
        parallel=False,
    )
    detector = GridDetector(score=score, threshold=threshold)

    def alarms(x):
        state = detector.init_state()
        for row in x / sd:
            state, output = detector.update(state, row)
            if output["alarm"]:
                return True
        return False

    return alarms


def searches(name, record, sampler, n_resamples):
    return {
        name + suffix: skchange(record, prepare, sampler, n_resamples)
        for suffix, prepare in PREPARATIONS.items()
    }


def scores(searches, x, true, margin=5):
    found = {name: search(x) for name, search in searches.items()}
    return {"f1": f1_scores(found, true, margin), "count": counts(found)}


@cache
def calibrated(covariance, number):
    cell = {"covariance": covariance, "pattern": "none", "size": 0}
    record = locating.sample(cell, np.random.default_rng([5, number]))[0]
    return searches("skchange, record", record, PermutationSampler(), N_RESAMPLES), gridcp(record)


def on_record(cell, rng):
    x, true = locating.sample(cell, rng)
    offline, online = calibrated(cell["covariance"], rng.integers(RECORDS))
    return scores(offline, x, true) | {"gridcp_alarm": online(x)}


def on_itself(cell, rng):
    x, true = locating.sample(cell, rng)
    return scores(searches("skchange, sample", x, PermutationSampler(), FEW), x, true)


def on_prior(cell, rng):
    """skchange gets a second record of the same noise, and is told if its rows are independent."""
    drawn = problem(cell["noise"], cell.get("strength", 0), rng)
    sampler = PermutationSampler() if cell["noise"] == "independent" else BlockBootstrapSampler()
    offline = searches("skchange, record", drawn.noise(rng), sampler, FEW)
    return scores(offline, drawn.x, drawn.locations, drawn.margin)


_, COVARIANCES, REPLICATES = locating.STUDIES["locating_covariances"]
STUDIES = {
    "peers_on_record": (on_record, COVARIANCES, REPLICATES),
    "peers_on_itself": (on_itself, COVARIANCES | {"pattern": ["three"]}, 12),
    "peers_broad_false_alarms": (on_prior, broad.STUDIES["broad_false_alarms"][1], 15),
    "peers_broad_changes": (on_prior, broad.STUDIES["broad_changes"][1], 6),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
