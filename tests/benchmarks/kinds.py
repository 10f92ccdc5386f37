"""What real data give for each kind of change, under each assumption about the noise.

`python tests/benchmarks/kinds.py FOLDER` prints the table of docs/kinds.md. The folder holds
global_temperature.csv, seatbelts.csv and djia_weekly.csv, each with its labels first. Its
segments/bee_dance.npz and segments/activity_imu.npz hold the runs `x0`, `x1`, ..., their changes
`truth0`, `truth1`, ..., and the `tolerance` in rows.
"""

import sys
import warnings
from pathlib import Path

import iris_sample_data
import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import ridgecp as rcp

sys.path.append(str(Path(__file__).parents[2] / "notebooks"))
from studies._analyses import f1_score

MOST_DATES = 3


def series(folder):
    """Yield a name, the data, the dates of its rows, and the arguments of the search."""
    gdp = macrodata.load_pandas().data["realgdp"]
    quarters = pd.period_range("1959Q2", periods=len(gdp) - 1, freq="Q")
    yield "US GDP growth", np.diff(np.log(gdp)), quarters, {"change_in": "spread"}

    air = rcp.read(Path(iris_sample_data.path, "A1B_north_america.nc"), variable="air_temperature")
    yield "A1B air temperatures", air, air.time.dt.year.values, {"change_in": "slope"}

    globe = pd.read_csv(folder / "global_temperature.csv", index_col=0)["temp_anomaly"]
    yield "global temperature", globe, globe.index, {"change_in": "slope"}

    casualties = np.log(pd.read_csv(folder / "seatbelts.csv", index_col=0))
    for seats in ("drivers", "front", "rear"):
        y = casualties[seats]
        lags = pd.DataFrame({"lag 1": y.shift(1), "lag 12": y.shift(12)})[12:]
        options = {"change_in": "coefficients", "covariates": lags.to_numpy()}
        yield f"road casualties, {seats}", y[12:].to_numpy(), lags.index.str[:7], options

    returns = pd.read_csv(folder / "djia_weekly.csv", index_col=0)
    for kind in ("spread", "correlation"):
        yield "weekly returns", returns.to_numpy(), returns.index.str[:7], {"change_in": kind}


def row(name, kind, cells, chosen):
    """Print a row of the table, with the answers of the default in bold."""
    cells = [f"**{cell}**" if bold else cell for cell, bold in zip(cells, chosen, strict=True)]
    print(f"| {' | '.join([name, kind, *cells])} |", flush=True)


def described(answer, dates):
    if not answer.locations:
        return f"none (p = {answer.pvalue:.2f})"
    if len(answer.locations) > MOST_DATES:
        return f"{len(answer.locations)} changes"
    found = ", ".join(str(dates[k]) for k in answer.locations)
    return found + (" (p ≤ 0.001)" if answer.pvalue <= 0.001 else f" (p = {answer.pvalue:.3f})")


def scored(recording):
    """Return the mean F1 and all the changes of the default, and then of each calibration."""
    answers = []
    for k in range(sum(name.startswith("truth") for name in recording)):
        x, true = recording[f"x{k}"].astype(float), recording[f"truth{k}"]
        fit = rcp.find_changes(x, change_in="spread", n_resamples=99)
        answers.append(
            [
                (f1_score(found, true, recording["tolerance"]), len(found))
                for found in [fit.locations, *fit.sensitivity["locations"]]
            ]
        )
    scores, counts = np.transpose(answers)
    return [f"{f1:.2f} ({n:.0f})" for f1, n in zip(scores.mean(1), counts.sum(1), strict=True)]


def main(folder):
    for name, x, dates, options in series(folder):
        answers = rcp.find_changes(x, **options).sensitivity
        cells = [described(answer, dates) for answer in answers.itertuples()]
        row(name, options["change_in"], cells, answers["chosen"])
    print()
    for name in ("bee_dance", "activity_imu"):
        recording = np.load(folder / "segments" / f"{name}.npz")
        row(name, "spread", scored(recording), [False] * 4)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
