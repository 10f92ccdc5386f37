"""What is timed. Packages are imported late, once a process knows which ridgecp it runs."""

import contextlib
import io
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np


def seconds(call):
    """Processor time, which other work on a shared machine disturbs least."""
    start = time.process_time()
    call()
    return time.process_time() - start


def noise(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def three_changes(n, p, seed=0):
    """Independent noise whose mean moves by N(0, I) after each quarter of the rows."""
    x = noise(n, p, seed)
    for quarter, shift in enumerate(noise(3, p, seed + 1000), start=1):
        x[quarter * n // 4 :] += shift
    return x


def search(runs):
    """The seconds of `find_changes` on all the runs."""
    from ridgecp import find_changes

    return seconds(lambda: [find_changes(x) for x in runs])


def warm_up():
    """Compile or load the kernels of permutation, of blocks and of the likelihood."""
    from ridgecp import find_changes

    for calibration in ("permutation", "block", "likelihood"):
        for shape in ((200, 300), (1200, 5)):
            find_changes(three_changes(*shape), calibration=calibration, n_resamples=199)


def search_and_peak(n, p):
    """The seconds of one search, and the most GiB that the process has held, on Linux."""
    taken = search([three_changes(n, p)])
    status = Path("/proc/self/status").read_text()
    return taken, int(status.split("VmHWM:")[1].split()[0]) / 2**20


def penalized(runs):
    """ruptures' exact least squares on unit noise, with a penalty that lets it prune."""
    from ruptures import KernelCPD

    def partition(x):
        scale = np.diff(x, axis=0).std(axis=0) / np.sqrt(2)
        fitted = KernelCPD("linear", min_size=5).fit(x / np.where(scale > 0, scale, 1))
        return fitted.predict(pen=2 * x.shape[1] + 6 * np.log(len(x)))

    return seconds(lambda: [partition(x) for x in runs])


def calibrated(runs, few=2, more=8):
    """skchange's calibrated search with 999 resamples, scaled up from two small counts."""
    from skchange.detectors import SeededBinarySegmentation
    from skchange.tuning import CalibratedDetectorFWER

    def detect(count):
        for x in runs:
            detector = CalibratedDetectorFWER(SeededBinarySegmentation(), n_simulations=count)
            detector.fit(x).predict(x)

    short, long = (seconds(partial(detect, count)) for count in (few, more))
    each = (long - short) / (more - few)
    return short - few * each + 999 * each


def first_call(name):
    """The seconds of the import, and of a first call on the tumour data."""
    start = time.process_time()
    import ridgecp

    analyse, x = getattr(ridgecp, name), ridgecp.datasets.oligodendroglioma()
    return time.process_time() - start, seconds(partial(analyse, x))


def of_kind(kind, n, p, seed):
    """The seconds of a search of data with three strong changes of that kind."""
    from ridgecp import find_changes

    x, other, one = noise(n, p, seed), noise(n, p, seed + 500), noise(n, 1, seed + 600)
    shift = three_changes(n, p, seed) - x
    odd = (4 * np.arange(n)[:, None] // n) % 2 == 1
    data = {
        "mean": x + shift,
        "slope": x + 20 * shift.cumsum(axis=0) / n,
        "coefficients": x + shift * one,
        "spread": np.where(odd, 2 * x, x),
        "correlation": np.where(odd, 0.6 * x + 0.8 * one, x),
        "distribution": np.where(odd, (other**2 - 1) / np.sqrt(2), x),
    }
    covariates = one if kind == "coefficients" else None
    return seconds(partial(find_changes, data[kind], change_in=kind, covariates=covariates))


def screen_and_loop(n_series, n_looped):
    """The seconds of a screen, and of a loop over some of its series before and after, scaled."""
    import xarray as xr

    from ridgecp import ridge_test, screen

    values = noise(100, n_series * 20).reshape(100, n_series, 20)
    values[60:, 0] += 1
    x = xr.DataArray(values, dims=["time", "series", "feature"])
    screen(x[:, :20], "series")

    def loop(first):
        return seconds(lambda: [ridge_test(x[:, first + k]) for k in range(n_looped)])

    before, screened, after = loop(0), seconds(partial(screen, x, "series")), loop(n_looped)
    return screened, (before + after) * n_series / (2 * n_looped)


def fit_save_json(x):
    """The seconds of a search, of saving it, and those that `--json` adds to the command."""
    from ridgecp import find_changes
    from ridgecp._cli import main

    fits = []
    with TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        np.save(data := f"{folder}/x.npy", x)
        fitting = seconds(lambda: fits.append(find_changes(x)))
        saving = seconds(partial(fits[0].save, f"{folder}/fit.nc"))
        statuses = []
        plain = seconds(lambda: statuses.append(main([data, "--locate"])))
        with_json = seconds(lambda: statuses.append(main([data, "--locate", "--json"])))
    assert statuses == [0, 0]
    return fitting, saving, with_json - plain


def updates(n, p, seen, batch):
    """The seconds a row takes a monitor after `seen` others: in a batch, and alone."""
    from ridgecp import monitor

    watch = monitor(noise(n, p), horizon=10**5, check=False).update(noise(seen, p, 1))
    rows = noise(batch, p, 2)
    together, alone = (
        min(seconds(partial(watch.update, new)) for _ in range(5)) for new in (rows, rows[0])
    )
    return together / batch, alone
