"""What each kind of change estimates, in the user's units."""

from .kind import Kind, Means
from .lines import Regressions, Slopes
from .noise import Correlations, Quantiles, Spreads

KINDS: dict[str, type[Kind]] = {
    "mean": Means,
    "slope": Slopes,
    "coefficients": Regressions,
    "spread": Spreads,
    "correlation": Correlations,
    "distribution": Quantiles,
}
