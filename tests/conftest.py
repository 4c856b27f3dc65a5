"""Settings that keep the suite quick. The variables are set before the workers start, and they inherit them."""

import gc
import os
import sys

# The workers already fill the cores.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# The README's command compiles no module as it installs. Those that the tests import are compiled once, for all the
# processes that they start.
sys.dont_write_bytecode = False
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Otherwise glibc gives each large temporary array back to the system, and faults its pages in again for the next.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))


def pytest_collection_finish():
    """The libraries and the tests live to the end, so the garbage collector need not walk them again and again."""
    gc.freeze()
