"""Compilation, and the limits of work and memory."""

import io
import re
import sys
from types import SimpleNamespace

import numba
import pytest
from samples import normal, steps

import ridgecp as rcp
from ridgecp._api import workload
from ridgecp._machine import jit, limits


@pytest.fixture
def said(monkeypatch):
    """What a new process would say of compiling."""
    stream = io.StringIO()
    monkeypatch.setattr(sys, "__stderr__", stream)
    monkeypatch.setattr(double, "__module__", "ridgecp._machine.jit")
    jit._announce.cache_clear()
    return stream.getvalue


def double(x):
    return 2 * x


def test_compiling_is_announced_once_and_only_if_it_happens(said, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert numba.njit(lambda x: 2 * x)(1) == 2  # a user's own function
    assert said() == ""
    assert (jit.kernel(double)(1), jit.kernel(double)(1.5)) == (2, 3)
    assert said() == f"{jit.COMPILING}\n"
    jit._announce.cache_clear()
    assert jit.kernel(double)(2) == 4  # from the cache
    assert said() == f"{jit.COMPILING}\n"


@pytest.mark.parametrize("live", [True, False])
def test_only_a_live_notebook_hears_of_compiling(live, said, tmp_path, monkeypatch, capsys):
    shell = SimpleNamespace(kernel=SimpleNamespace(_allow_stdin=live))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    jit.kernel(double)(1)
    assert (said(), capsys.readouterr().err) == ("", f"{jit.COMPILING}\n" if live else "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says what a process may have")
def test_the_memory_at_hand_follows_ulimit():
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    with open("/proc/self/statm") as file:
        used = int(file.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 2**29, before[1]))
    try:
        limited = limits.memory_at_hand()
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
    assert limited == pytest.approx(2**29, rel=0.05)
    assert limited < limits.memory_at_hand() < float("inf")


@pytest.mark.parametrize("analyse", [rcp.ridge_test, rcp.find_changes])
def test_what_cannot_fit_is_refused_before_the_model_with_a_remedy_that_fits(analyse, monkeypatch):
    x = steps(normal(20_000, 10), [10_000])
    monkeypatch.setattr(workload, "memory_at_hand", lambda: 5e6)
    with monkeypatch.context() as patched:
        patched.delattr("ridgecp._core.problem.diagnose")
        with pytest.raises(MemoryError, match="past the limit") as refused:
            analyse(x)
    k = int(re.search(r"Average every (\d+) ", str(refused.value))[1])
    averaged = x[: len(x) // k * k].reshape(-1, k, 10).mean(axis=1)
    assert analyse(averaged, n_resamples=19).null_distribution.size == 19
