"""Independent tasks through joblib, with results that do not depend on the number of workers."""

import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache, partial
from multiprocessing import resource_tracker
from numbers import Integral
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects
from joblib.parallel import ThreadingBackend, get_active_backend
from threadpoolctl import ThreadpoolController

from gsadata._cluster import Parcel, share

T = TypeVar("T")


@lru_cache(1)
def _controller(modules: int) -> ThreadpoolController:
    """It is slow to make, and sees only the libraries already loaded; so it is made again once there are more."""
    return ThreadpoolController()


def single_threaded() -> AbstractContextManager[Any]:
    """Limit BLAS and OpenMP to one thread: their sums depend on the count, and small problems run faster."""
    controller = _controller(len(sys.modules))
    if all(library.num_threads == 1 for library in controller.lib_controllers):
        return nullcontext()
    return controller.limit(limits=1)


@contextmanager
def _workers_deaf_to_ctrl_c() -> Iterator[None]:
    """Processes started in here never see Ctrl-C, and so print no traceback; joblib stops them when the caller does."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # It would lift the mask as it starts.
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _call(function: Callable[..., T], parcel: Parcel, item: Any) -> T:
    with single_threaded():
        return function(parcel.content, item)


def _portable(parcel: Parcel) -> Any:
    """Travels by cloudpickle, and arrives as `parcel`."""
    return wrap_non_picklable_objects(parcel, keep_wrapper=False)


def _call_portably(task: Parcel) -> Any:
    return _portable(Parcel(task.content()))


def run_tasks(
    function: Callable[[Any, Any], T],
    shared: Any,
    items: Sequence[Any],
    n_jobs: int | None,
    *,
    threads: bool = False,
) -> Iterator[T]:
    """Yield ``function(shared, item)`` for each item, in order.

    `shared` is the same object in every task, so that a cluster receives it once. `threads` suits tasks
    that release the interpreter's lock; ``joblib.parallel_config`` overrides it.
    """
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or an integer other than 0, not {n_jobs!r}.")
    with single_threaded():
        if len(items) < 2 or effective_n_jobs(n_jobs) == 1:
            yield from (function(shared, item) for item in items)
        elif threads and isinstance(get_active_backend(prefer="threads")[0], ThreadingBackend):
            # joblib looks for results every 10 ms, which is as long as many fits take.
            with ThreadPoolExecutor(effective_n_jobs(n_jobs)) as workers:
                yield from workers.map(partial(_call, function, Parcel(shared)), items)
        elif not get_active_backend()[0].supports_return_generator:
            # The multiprocessing back end, whose plain pickle also refuses a user's lambda in a task or a result.
            tasks = (_portable(Parcel(partial(_call, function, Parcel(shared), item))) for item in items)
            yield from (result.content for result in Parallel(n_jobs=n_jobs)(map(delayed(_call_portably), tasks)))
        else:
            pool = Parallel(n_jobs=n_jobs, prefer="threads" if threads else None, return_as="generator")
            parcel = share(shared)
            with nullcontext() if threads else _workers_deaf_to_ctrl_c():
                results = pool(delayed(_call)(function, parcel, item) for item in items)
            yield from results
