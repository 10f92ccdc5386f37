"""Other packages' searches for changes of other kinds than in the mean."""

import numpy as np
from skchange import interval_scorers as scorers
from skchange.detectors import SeededBinarySegmentation
from skchange.tuning import BlockBootstrapSampler, CalibratedDetectorFWER
from statsmodels.stats.diagnostic import breaks_cusumolsresid

# The score that skchange has for each kind, and the fewest rows on each side of a split. With its
# default of 5, the shortest intervals set the threshold, and it finds far less.
SCORES = {
    "slope": (scorers.ContinuousLinearTrendScore(), 20),
    "coefficients": (scorers.CostChangeScore(scorers.LinearRegressionCost()), 20),
    "spread": (scorers.CostChangeScore(scorers.GaussianCost()), 20),
    "correlation": (scorers.MultivariateGaussianScore(), 40),
}


def table(x, covariates):
    """The columns as skchange takes them: a regression has the response first."""
    return x if covariates is None else np.c_[x, np.ones(len(x)), covariates]


def calibrated(kind, x, covariates, dependent, selection):
    """skchange's seeded binary segmentation, which calibrates itself at 5% on a quiet record `x`.

    It permutes the rows, or resamples blocks of them if it is told that they are `dependent`.
    """
    score, fewest = SCORES[kind]
    search = SeededBinarySegmentation(
        score, min_subinterval_length=fewest, max_interval_length=len(x), selection_method=selection
    )
    sampler = BlockBootstrapSampler() if dependent else "permutation"
    detector = CalibratedDetectorFWER(search, sampler=sampler, n_simulations=99, random_state=0)
    return detector.fit(table(x, covariates))


def residual_cusum(y, covariates):
    """statsmodels' CUSUM test of the residuals at 5%, with the change where the sum is largest."""
    design = np.c_[np.ones(len(y)), covariates]
    residuals = (y - design @ np.linalg.lstsq(design, y)[0]).ravel()
    pvalue = breaks_cusumolsresid(residuals, design.shape[1])[1]
    return [int(np.abs(residuals.cumsum()).argmax()) + 1] if pvalue <= 0.05 else []
