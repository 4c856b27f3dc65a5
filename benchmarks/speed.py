"""gsadata beside its peers, on the same cores: ``python -m benchmarks.speed [work ...]``, about 20 minutes.

Each side runs in a process of its own: once on a few rows to warm up, then timed. A side is stopped after five
minutes. Memory is the peak of that process, imports included. Cold start is reported apart.
"""

import json
import resource
import subprocess
import sys
import time
import warnings

from benchmarks.measure import header, row, whole_process

LIMIT = 300
COLD = {
    "gsadata --help": ["-m", "gsadata", "--help"],
    "import pandas": ["-c", "import pandas"],
    "Importing analyze": ["-c", "from gsadata import analyze"],
    "Importing the habit": ["-c", "import pandas, sklearn.ensemble, sklearn.inspection"],
    "import openturns": ["-c", "import openturns"],
}


def child(*arguments):
    """What this module prints for these arguments, in a new process; None if it is stopped."""
    try:
        command = [sys.executable, "-m", "benchmarks.speed", *arguments]
        return json.loads(subprocess.check_output(command, timeout=LIMIT).splitlines()[-1])
    except subprocess.TimeoutExpired:
        return None


def run_side(key, side):
    from benchmarks.speed_works import WORKS

    warnings.simplefilter("ignore")
    _, rows, sides = WORKS[key]
    sides[side](60)()
    job, times = sides[side](rows), []
    while len(times) < 3 and sum(times) < 5:
        start = time.perf_counter()
        error = job()
        times.append(time.perf_counter() - start)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, error


def compare(key, title, sides):
    first = None
    for side in sides:
        result = child("--side", key, side)
        first = first or result
        if result is None:
            row(title, side, f"over {LIMIT}", f"over {LIMIT / first[0]:.0f}" if first else "", "", "", "", "")
            continue
        seconds, memory, error = result
        errors = ("", "") if error is None else (f"{error:.2g}", f"{error / first[2]:.3g}" if first[2] else "")
        row(title, side, seconds, seconds / first[0], round(memory), f"{memory / first[1]:.1f}", *errors)
        title = ""


if __name__ == "__main__":
    # This process imports nothing large, because a child's peak memory starts from its parent's.
    if sys.argv[1:2] == ["--side"]:
        print(json.dumps(run_side(*sys.argv[2:])))
    elif sys.argv[1:] == ["--list"]:
        from benchmarks.speed_works import WORKS

        print(json.dumps({key: (title, list(sides)) for key, (title, _, sides) in WORKS.items()}))
    else:
        works = child("--list")
        chosen = sys.argv[1:] or [*works, "cold"]
        header("Work", "Side", "Seconds", "Time ratio", "Peak MB", "Memory ratio", "Error", "Error ratio")
        for key in (key for key in chosen if key != "cold"):
            compare(key, *works[key])
        if "cold" in chosen:
            print()
            header("Cold start", "Seconds")
            for name, arguments in COLD.items():
                row(name, min(whole_process(*arguments)[0] for _ in range(3)))
