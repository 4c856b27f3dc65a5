"""Timing in a fresh process, judging intervals, and printing results as Markdown."""

import os
import subprocess
import sys
import time

import numpy as np


def whole_process(*arguments, cwd=None):
    """The wall time in seconds and the peak memory in MB of ``python <arguments>``."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, cwd=cwd)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def cpu_time(function, *arguments, **options):
    """What a call returns, and the CPU seconds that it took."""
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def summarise(tables, exact):
    """The coverage over all indices and at the worst one, and the worst ratio of median width to needed width."""
    coverage, ratios = [], []
    for column, truth in exact.items():
        value, low, high = (np.array([t[column + end] for t in tables]) for end in ("", "_low", "_high"))
        coverage += np.mean((low - 1e-9 <= truth) & (truth <= high + 1e-9), axis=0).tolist()
        needed = 2 * np.quantile(np.abs(value - truth), 0.95, axis=0)
        influential = (np.abs(truth) > 0.05) & (needed > 1e-6)
        ratios += (np.median(high - low, axis=0)[influential] / needed[influential]).tolist()
    return f"{np.mean(coverage):.0%}", f"{min(coverage):.0%}", f"{max(ratios):.1f}"


def header(*names):
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells):
    print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)
