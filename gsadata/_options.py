"""Checks of the arguments that estimators and functions share."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    if not (value is None or isinstance(value, str | bool)) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_integer(name: str, value: Any, least: int) -> None:
    """Refuse a `value` that is not an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}.")


def check_fraction(name: str, value: Any) -> None:
    """Refuse a `value` that is not strictly between 0 and 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must be a number strictly between 0 and 1, not {value!r}.")


def draw_seed(random_state: Any) -> int:
    """Turn a scikit-learn `random_state`, or a Generator, into one integer; the global state is not used."""
    if random_state is None or isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int(np.random.default_rng(random_state).integers(2**31))
    check_integer("random_state", random_state, 0)
    return int(random_state) % 2**32
