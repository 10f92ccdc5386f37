"""Draw the two pictures whose code no page shows."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ridgecp as rcp

BLUE, ORANGE = "#0072B2", "#D55E00"


def sensors():
    """The README's data: a change that no single sensor shows."""
    rng = np.random.default_rng(1)
    x = rng.standard_normal((120, 200))
    x[70:] += 0.15 * rng.standard_normal(200)
    test = rcp.ridge_test(x, scan="sc")

    figure, (one, every, pooled) = plt.subplots(
        1, 3, figsize=(9, 2.7), sharex=True, layout="constrained"
    )
    one.plot(x[:, 0], lw=0.9, color=BLUE)
    one.set(title="One sensor", ylabel="reading")
    every.imshow(x.T, aspect="auto", cmap="RdBu_r", vmin=-3, vmax=3, interpolation="nearest")
    every.set(title="All 200 sensors", ylabel="sensor")
    pooled.plot(test.profile.max("ridge"), lw=2, color=BLUE)
    pooled.axhline(test.critical_value, color=ORANGE, ls="--", lw=1)
    pooled.text(2, test.critical_value + 0.1, "5% level", color=ORANGE)
    pooled.set(title=f"ridgecp: row {test.location}, p = {test.pvalue}", ylabel="evidence")
    for ax in (one, every, pooled):
        ax.axvline(70, color="black", ls=":", lw=1.2)
        ax.set(xlabel="row")
    return figure


def border():
    """Weak, frequent steps, beside a random walk that moves as far."""
    rng = np.random.default_rng(0)
    n, spacing, size = 400, 20, 0.6
    means = {
        f"A small step every {spacing} rows": np.repeat(
            rng.normal(0, size, n // spacing).cumsum(), spacing
        ),
        "A random walk, with no step": rng.normal(0, size / spacing**0.5, n).cumsum(),
    }
    figure, axes = plt.subplots(1, 2, figsize=(7.5, 2.8), sharey=True, layout="constrained")
    for ax, (title, mean) in zip(axes, means.items(), strict=True):
        mean = mean - mean.mean()
        ax.plot(mean + rng.standard_normal(n), ".", ms=3, color=BLUE, alpha=0.6)
        ax.plot(mean, color="black", lw=1.2)
        ax.set(title=title, xlabel="row")
    axes[0].set(ylabel="value")
    return figure


if __name__ == "__main__":
    for draw in (sensors, border):
        path = Path(__file__).parent / "_static" / f"{draw.__name__}.png"
        draw().savefig(path, dpi=130, metadata={"Software": None})
