"""What made a study, as plain values that hold none of the user's rows."""

import platform
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from pandas.api.types import is_hashable

from gsadata import __version__
from gsadata.report.records import plain

_LIBRARIES = {"numpy": "numpy", "scipy": "scipy", "pandas": "pandas", "scikit-learn": "sklearn", "numba": "numba"}


def versions() -> dict[str, str]:
    """Those of gsadata, Python and the libraries that the numbers depend on."""
    libraries = {name: sys.modules[module].__version__ for name, module in _LIBRARIES.items()}
    return {"gsadata": __version__, "python": platform.python_version()} | libraries


def described(data: Any, **arguments: Any) -> dict[str, Any]:
    """Each argument as it was given if it is a scalar or names columns, and otherwise only its type."""
    names = set(getattr(data, "columns", data if isinstance(data, dict) else ()))

    def describe(value: Any) -> Any:
        if value is None or np.isscalar(value):
            return plain(value)
        if isinstance(value, Mapping):
            return {str(key): describe(item) for key, item in value.items()}
        if (
            isinstance(value, list | tuple)
            and len(value) <= len(names)
            and all(is_hashable(v) and v in names for v in value)
        ):
            return list(map(plain, value))
        return f"<{type(value).__name__}>"

    return {name: describe(value) for name, value in arguments.items()}
