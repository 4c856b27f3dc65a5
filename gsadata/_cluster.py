"""Running joblib's tasks on a Dask cluster. Dask is imported only when one is used."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from joblib import parallel_config
from joblib.parallel import get_active_backend

from gsadata._passwords import without_passwords

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[None]:
    """Send the tasks of this block to the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--dask needs Dask: install gsadata with its extra 'dask'.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        place, cause = without_passwords(address), without_passwords(str(error))
        raise ValueError(f"--dask found no Dask scheduler at '{place}' ({cause}).") from None
    with client, parallel_config(backend="dask"):
        yield


@dataclass(frozen=True)
class Parcel:
    """Data that all the tasks of a run share; Dask does not look inside it."""

    content: Any


def _deliver(parcel: Parcel) -> Parcel:
    return parcel


def share(data: Any) -> Any:
    """What tasks should be given to receive `data` as a `Parcel`; on a cluster it is sent once.

    It goes as the result of a task. Scattered data, which joblib would use, is lost for good when the worker
    that holds it stops; a result is computed again.
    """
    client = getattr(get_active_backend()[0], "client", None)
    if client is None:
        return Parcel(data)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_deliver, Parcel(data), pure=False)
