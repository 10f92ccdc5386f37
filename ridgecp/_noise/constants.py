"""The constants of the model of noise. `docs/extensions.md` gives the reason for each.

Prices are in units of deviance, which is twice a log-likelihood.
"""

MEMORY_PRICE = 5.0  # for leaving white noise
PARAMETER_PRICE = 0.5  # times log(n r), for each parameter of the noise
ADMISSION = 2.0  # times log r: what any memory must gain beyond its price
FAINT_ADMISSION = 4.0  # times (log r)²: the same for a slow part under the rest
FURTHER_CHANGE_PRICE = 7.0  # over r, for each of the second and third modest changes
MODEST = 40.0  # times the price of one change: the most that a modest change gains
FIRM = 10.0  # times the same: the least that a firm change gains
SAWTOOTH = 0.01  # the level of the test for slow power left along the changes' shifts
CURVE_PRICE = 2.0  # for each column of a drift or a cycle
MAX_ORDER = 16  # of the autoregression
STEEPEST = 1.2  # the largest d; a smoother slow part is a drift
PEAK, SLOW_CYCLE = 4.0, 10.0  # the noise's power at longer periods is at most PEAK times f(0)
SLOWEST = 16  # frequencies, at which the dispersion is measured
SPIKE = 1.5  # times the Marchenko-Pastur edge, for a direction to get a spectrum of its own
ALIGNED = 1.15  # the same for unit rows, times the edge's distance from 1
MAX_APART = 8  # such directions
STEP_LEVEL, STEP_LENIENCY = 0.05, 3.0  # of the test of signs: for pooling, and as a p-value's floor
FEW_FEATURES = 0.1  # p / n, below which the features are whitened fully
CLEAR = 2.0  # times the price of one change, for a change to be set aside before resampling
HARMLESS, MOST_HARMLESS = 0.25, 0.05  # of the long-run variance, beyond the band: min(a / √r, b)
MAX_BANDWIDTH = 100
LEAD_AND_LAG = 4.0  # standard errors
BATCHES = 4.0  # standard errors
RIVAL = 0.5  # of the price of the changes in dispute
