"""The tuned constants of the model of noise. `docs/algorithms.md` gives the reason for each.

Penalties are in units of deviance, which is twice a log-likelihood.
"""

MEMORY_PENALTY = 5.0  # for leaving white noise
SLOW_PENALTY = 0.15  # times r: what a slow factor of the spectrum must gain beyond two parameters
END_PENALTY = 0.5  # times r, for a change within the autoregression's order of an end
RESOLUTION = 2.5  # rows that count as one place, for each change after the first
FACTOR_CREDIT = 2.25  # what each further group adds to the critical value
SHRINKAGE = 4.0  # of the variances that whiten, times the components for each row
SLOWEST = 16  # frequencies, which hold most of the evidence for a step
SPIKE = 2.0  # Tracy-Widom units, for a direction to get a spectrum of its own
TRUST = 64  # components, with which a frequency's own power counts as much as the spectrum
MAX_DIRECTIONS = 5  # with a spectrum of their own; half as many factors and features may have one
INFLATION = 1.25  # of the likelihood ratio's null distribution, since the noise is fitted too
BARTLETT = 35  # over n: the further inflation in a short series
CLEAR = 2.0  # times its penalty, for a change to be set aside before resampling
HARMLESS = 0.25  # over √r: the share of the long-run variance that may lie beyond the band
WIDEST_BAND = 6  # rows: beyond it, blocks see less than the likelihood and err more often
