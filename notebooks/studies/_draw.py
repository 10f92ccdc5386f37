"""Any kind of noise by its name, and analyses that keep their warnings to themselves."""

import warnings

import ridgecp as rcp
from ridgecp._input.prepare import prepare
from ridgecp._options.table import SEARCH, validated

from ._held_out import HELD_OUT
from ._noise import KINDS, noise
from ._other_noise import OTHER_KINDS, SLOW_KINDS, WARM_UP, other_noise
from ._scenarios import f1_score

# With 19 draws a test at 5% is as valid as with 999, though a little less powerful.
FEW = 19


def size_of(cell):
    """The rows and features of a size such as "400 × 300"."""
    return tuple(map(int, cell["size"].split(" × ")))


def draw(kind, n, p, rng, features="all"):
    """Noise in "all" the features, in all of them "mixed", or in "a fifth" beside white ones."""
    if kind in KINDS or kind in OTHER_KINDS:
        x = (noise if kind in KINDS else other_noise)(kind, n, p, rng)
    else:
        x = (SLOW_KINDS | HELD_OUT)[kind](rng.standard_normal((WARM_UP + n, p)), rng)[WARM_UP:]
    if features == "a fifth":
        x[:, max(p // 5, 1) :] = rng.standard_normal((n, p - max(p // 5, 1)))
    return x @ rng.standard_normal((p, p)) if features == "mixed" else x


class Analyses:
    """Both analyses of one sample, which share its decomposition and diagnostics."""

    def __init__(self, x, rng, **options):
        self.data = prepare(x, validated(SEARCH, **options), locating=True)
        self.options = {"n_resamples": FEW, "rng": rng} | options

    def run(self, analysis, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rcp.AssumptionWarning)
            return analysis(self.data, **self.options | options)

    def test(self, **options):
        return self.run(rcp.ridge_test, **options)

    def find(self, **options):
        return self.run(rcp.find_changes, **options)

    def alarms(self):
        test = self.test()
        return {
            "ridge_test": test.reject,
            "find_changes": bool(self.find().locations),
            "warned": bool(test.warnings),
        }


def located(fit, true):
    """The F1 of a search and, where it has the right count, whether its intervals cover."""
    judged = len(true) * (len(fit.locations) == len(true))
    lower, upper = fit.confint()[["lower", "upper"]].to_numpy().T
    return {
        "f1": f1_score(fit.locations, true),
        "judged": judged,
        "covered": int(((lower <= true) & (true <= upper)).sum()) if judged else 0,
        "rows": int((upper - lower + 1).sum()) if judged else 0,
    }
