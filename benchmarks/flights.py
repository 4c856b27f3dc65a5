"""All 327,346 complete flights that left New York in 2013, on two cores: ``python -m benchmarks.flights [rows]``.

Each side is a whole process, which also imports and loads the table. Memory is the peak of its largest process.
"""

import os
import sys
import warnings

import gsadata as gsa
from benchmarks.measure import header, row, whole_process
from benchmarks.real_tables import fetch, habit

CORES = 2
SIDES = {
    "Loading alone": lambda X, y: None,
    "The habit": habit,
    "analyze": lambda X, y: gsa.analyze(X, y, n_jobs=CORES),
}


def load(rows):
    """Without the clock times from which the delay can be worked out, and the stamp that repeats the date."""
    frame = fetch("nycflights13/flights").drop(columns=["rownames", "arr_time", "dep_time", "time_hour"]).dropna()
    frame = frame.sample(rows, random_state=0) if rows else frame
    return frame.drop(columns="arr_delay"), frame.arr_delay


def main(rows="0", side=None):
    if side:
        warnings.simplefilter("ignore")
        SIDES[side](*load(int(rows)))
        return
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    os.environ["OMP_NUM_THREADS"] = str(CORES)
    header("Side", "Seconds", "Peak MB")
    seconds = {}
    for side in SIDES:
        seconds[side], peak = whole_process("-m", "benchmarks.flights", rows, side)
        row(side, seconds[side], round(peak))
    print(f"\nanalyze takes {seconds['analyze'] / seconds['The habit']:.2f} times the habit's time.")


if __name__ == "__main__":
    main(*sys.argv[1:])
