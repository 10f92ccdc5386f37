"""Compilation, and the limits of work and memory."""

import io
import sys
from types import SimpleNamespace

import numba
import pytest

from ridgecp._machine import jit

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@pytest.fixture
def said(monkeypatch):
    """What a new process would say of compiling."""
    stream = io.StringIO()
    monkeypatch.setattr(sys, "__stderr__", stream)
    monkeypatch.setattr(jit._listener, "said", False)
    return stream.getvalue


def double(x):
    return 2 * x


def test_compiling_is_announced_once_and_only_if_it_happens(said, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert numba.njit(double)(1) == 2  # a user's own function
    assert said() == ""
    assert (jit.kernel(double)(1), jit.kernel(double)(1.5)) == (2, 3)
    assert said() == f"{jit.COMPILING}\n"
    jit._listener.said = False
    assert jit.kernel(double)(2) == 4  # from the cache
    assert said() == f"{jit.COMPILING}\n"


@pytest.mark.parametrize("live", [True, False])
def test_only_a_live_notebook_hears_of_compiling(live, said, tmp_path, monkeypatch, capsys):
    shell = SimpleNamespace(kernel=SimpleNamespace(_allow_stdin=live))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    jit.kernel(double)(1)
    assert (said(), capsys.readouterr().err) == ("", f"{jit.COMPILING}\n" if live else "")
