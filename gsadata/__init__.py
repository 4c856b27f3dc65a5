"""Global sensitivity analysis from a table of inputs and outputs.

The names in ``__all__`` are the public interface; every other module is private. Each is imported on
first use, so that the command starts without loading scikit-learn.

References
----------
Each estimator names its own sources. The package as a whole follows these.

Demange-Chryst, Bachoc and Morio (2021), Estimation des indices de Shapley pour l'analyse de sensibilité fiabiliste
en présence d'entrées dépendantes par échantillonnage préférentiel, ONERA and IMT.

Dutfoy (2023), Sensitivity analysis, PRACE course.

Lavergne (2006), Contributions à l'analyse de sensibilité, I3M, Montpellier.

Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology.

Poëtte (2024), Une utilisation originale de l'analyse de sensibilité (à but orienté) pour aider à choisir son
maillage en présence de sources d'incertitudes, hal-04633857v2.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

from gsadata import _moved

__version__ = "0.1.0"
_moved.allow_old_modules()

_HOMES = {
    "Ancova": "indices.ancova",
    "BernsteinCopula": "models.bernstein",
    "ChaosRegressor": "models.chaos",
    "Comparison": "study.comparison",
    "CsiszarIndices": "indices.csiszar",
    "HSIC": "indices.hsic",
    "InputSelector": "selection.selector",
    "MeanPoint": "indices.mean_point",
    "OptimalTransport": "indices.transport",
    "PAWN": "indices.pawn",
    "QuantileIndices": "indices.quantile",
    "Robustness": "indices.robustness",
    "exceedance": "reliability.exceedance",
    "form": "reliability.form",
    "sum_of_models": "indices.sums",
    "taylor": "reliability.taylor",
    "Correlations": "indices.correlations",
    "DataWarning": "_warnings",
    "DependenceWarning": "_warnings",
    "GsaWarning": "_warnings",
    "JointLaw": "laws.joint",
    "ModelWarning": "_warnings",
    "RankTest": "indices.rank_test",
    "ShapleyEffects": "indices.shapley",
    "SobolIndices": "indices.sobol",
    "Study": "study.result",
    "analyze": "study.analysis",
    "compare": "study.comparing",
    "input_dependence": "indices.dependence",
    "plot_table": "plots.tables",
    "read_study": "study.reading",
    "read_table": "files.reader",
    "validate_model": "models.validation",
}
_MODULES = ("datasets", "designs", "r")

# `r` needs the optional rpy2, so a star import leaves it out.
__all__ = [*_HOMES, "datasets", "designs"]


def __getattr__(name: str) -> _Any:
    if name in _MODULES:
        return _import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
