"""What the package assumes of the machine, and of the way in which joblib is set up."""

import errno
import runpy

import joblib
import numba
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import gsadata as gsa
from gsadata.numerics.compiled import compiled
from tests.methods import uniform


def test_loops_compile_where_no_cache_can_be_written(tmp_path, monkeypatch):
    # Permissions do not bind root, so a file stands where each folder would be made.
    (blocker := tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocker))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "loop.py").write_text("def double(x):\n    return 2 * x\n")
    double = runpy.run_path(str(tmp_path / "loop.py"))["double"]
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(double)
    assert compiled(double)(21) == 42


@pytest.fixture
def double(tmp_path, monkeypatch):
    """A function whose cache is in a folder of its own."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loop.py").write_text("def double(x):\n    return 2 * x\n")
    return runpy.run_path(str(tmp_path / "loop.py"), run_name=__name__)["double"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_empty_file_in_the_cache_is_replaced(double, ending, tmp_path):
    compiled(double)(21)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(b"")
    for hits in (0, 1):
        loop = compiled(double)
        assert loop(21) == 42 and len(loop.stats.cache_hits) == hits


def test_loops_run_when_the_disk_is_full(double, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    loop = compiled(double)
    monkeypatch.setattr("os.replace", fail)
    assert loop(21) == 42


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning", "ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_every_back_end_of_joblib_gives_the_same_numbers(backend):
    X = uniform(100)
    Y = pd.DataFrame({"u": X.x1 + X.x2, "v": X.x1 + X.x2**2})
    for estimator in (gsa.SobolIndices(model=lambda X: X.x1 + X.x2), gsa.HSIC(anova=False)):
        for y in (Y, Y.u):
            alone = estimator.set_params(n_jobs=1).fit(X, y).indices_
            with joblib.parallel_config(backend=backend):
                pd.testing.assert_frame_equal(estimator.set_params(n_jobs=2).fit(X, y).indices_, alone)


def test_a_fit_runs_on_one_thread_and_gives_the_callers_threads_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["prefix"] in ours}

    def model(X):
        seen.update(threads())
        return X.x1 + X.x2

    X, seen = uniform(100), set()
    ours = {pool["prefix"] for pool in threadpool_info()}
    with threadpool_limits(2):
        gsa.SobolIndices(model=model).fit(X, X.x1 + X.x2)
        assert (seen, threads()) == ({1}, {2})
