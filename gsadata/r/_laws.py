"""What R's laws and designs run. Distributions have the names and the parameters that they have in R."""

import inspect
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gsadata import designs
from gsadata._options import check_choice
from gsadata._warnings import listing
from gsadata.laws.joint import JointLaw, as_law
from gsadata.numerics.arrays import Floats
from gsadata.r._native import check_arguments
from gsadata.tables.r_wire import Classed


def _scale(rate: float | None, scale: float | None) -> float:
    """R's gamma law takes either."""
    if rate is not None and scale is not None:
        raise ValueError("Give rate or scale, not both.")
    return scale if scale is not None else 1 / (1 if rate is None else rate)


_MARGINALS: dict[str, Callable[..., Any]] = {
    "norm": lambda mean=0, sd=1: stats.norm(mean, sd),
    "lnorm": lambda meanlog=0, sdlog=1: stats.lognorm(sdlog, scale=np.exp(meanlog)),
    "unif": lambda min=0, max=1: stats.uniform(min, max - min),
    "exp": lambda rate=1: stats.expon(scale=1 / rate),
    "gamma": lambda shape, rate=None, scale=None: stats.gamma(shape, scale=_scale(rate, scale)),
    "weibull": lambda shape, scale=1: stats.weibull_min(shape, scale=scale),
    "beta": lambda shape1, shape2: stats.beta(shape1, shape2),
    "logis": lambda location=0, scale=1: stats.logistic(location, scale),
    "t": lambda df: stats.t(df),
    "gumbel": lambda location=0, scale=1: stats.gumbel_r(location, scale),
    "triangle": lambda min, max, mode: stats.triang((mode - min) / (max - min), min, max - min),
    "truncnorm": lambda min, max, mean=0, sd=1: stats.truncnorm((min - mean) / sd, (max - mean) / sd, mean, sd),
    "binom": lambda size, prob: stats.binom(size, prob),
    "pois": lambda lambda_: stats.poisson(lambda_),
}


def _stored(value: Any, kind: str, text: list[str]) -> Classed:
    """A Python object that R keeps as bytes, and prints as these lines."""
    return Classed({"stored": pickle.dumps(value), "text": text}, {"class": [kind, "gsa_stored"]})


def _matched(function: Callable[..., Any], family: str, names: list[str], values: list[Any]) -> dict[str, Any]:
    """The parameters by R's names, matched as R does: those with a name first, and then the others in order."""
    parameters = {name.rstrip("_"): found for name, found in inspect.signature(function).parameters.items()}
    given = {name: value for name, value in zip(names, values, strict=True) if name}
    unnamed = [value for name, value in zip(names, values, strict=True) if not name]
    given |= dict(zip([name for name in parameters if name not in given], unnamed, strict=False))
    needed = {name for name, found in parameters.items() if found.default is found.empty}
    if len(given) < len(values) or not needed <= set(given) <= set(parameters):
        needs = f", and needs {listing(name for name in parameters if name in needed)}" if needed else ""
        raise ValueError(f"The family '{family}' takes the parameters {listing(parameters)}{needs}.")
    return {name: given[name] for name in parameters if name in given}


def marginal(family: str, names: list[str], values: list[Any]) -> Classed:
    """The law of one input."""
    check_choice("family", family, tuple(_MARGINALS))
    given = _matched(_MARGINALS[family], family, names, values)
    if others := [name for name, value in given.items() if not isinstance(value, int | float)]:
        raise ValueError(f"{others[0]} must be one number.")
    text = f"{family}({', '.join(f'{name} = {value:g}' for name, value in given.items())})"
    with np.errstate(all="ignore"):
        frozen = _MARGINALS[family](**{n.replace("lambda", "lambda_"): np.float64(v) for n, v in given.items()})
        if not np.isfinite(frozen.median()):
            raise ValueError(f"{text} has invalid parameters.")
    return _stored(frozen, "gsa_marginal", [text])


def copula(family: str, names: list[str], values: list[Any]) -> Classed:
    """A copula that is not Gaussian, as its family and parameters. The law that takes it knows its dimension."""
    check_choice("family", family, ("t", "clayton", "frank", "gumbel"))
    given = _matched((lambda correlation, df: None) if family == "t" else (lambda theta: None), family, names, values)
    name = "df" if family == "t" else "theta"
    if not isinstance(given[name], int | float):
        raise ValueError(f"{name} must be one number.")
    text = f"{family} copula ({name} = {given[name]:g})"
    return _stored({"family": family, "text": text, **given}, "gsa_copula", [text])


def _as_copula(given: dict[str, Any], marginals: dict[str, Any]) -> Any:
    from statsmodels.distributions.copula import api

    if given["family"] == "t":
        correlation = JointLaw(marginals, given["correlation"]).copula  # This checks it, and matches its names.
        return api.StudentTCopula(correlation, given["df"], len(marginals))
    families = {"clayton": api.ClaytonCopula, "frank": api.FrankCopula, "gumbel": api.GumbelCopula}
    return families[given["family"]](given["theta"], len(marginals))


def law(marginals: dict[str, Any], labels: dict[str, str], copula: Any) -> Classed:
    """A joint law. `labels` describe the marginals."""
    if isinstance(copula, dict):
        return _stored_law(JointLaw(marginals, _as_copula(copula, marginals)), labels, copula["text"])
    return _stored_law(JointLaw(marginals, copula), labels)


def _stored_law(joint: JointLaw, labels: dict[str, str], dependence: str | None = None) -> Classed:
    dependence = dependence or ("independent" if joint.copula is None else "Gaussian copula")
    lines = [f"  {name}: {label}" for name, label in labels.items()]
    return _stored(joint, "gsa_law", [f"A law of {listing(joint.names)}; {dependence}", *lines])


def fit_law(X: pd.DataFrame) -> Classed:
    """`JointLaw.fit`."""
    return _stored_law(JointLaw.fit(X), {})


def log_density(X: pd.DataFrame, law: Any) -> Floats:
    """`JointLaw.logpdf`."""
    return _joint(law).logpdf(X)


def _joint(law: Any) -> JointLaw:
    """Any law that the estimators take, such as a multivariate normal made in Python."""
    checked = as_law(law)
    return law if isinstance(law, JointLaw) else JointLaw(checked.marginals, checked.copula)


def draw(design: str, law: Any, **options: Any) -> pd.DataFrame | dict[str, Any]:
    """The rows of the design of that name, or else a plain sample."""
    if design == "sample":
        return _joint(law).sample(**options)
    make = getattr(designs, design)
    check_arguments(make, options)
    if design != "importance":
        return make(law=law, **options)
    rows, sampling_law = make(law=law, **options)
    ratio = np.exp(_joint(law).logpdf(rows) - sampling_law.logpdf(rows))
    return {"rows": rows, "sampling_law": _stored_law(sampling_law, {}), "likelihood_ratio": ratio}
