"""Lets the pickles of earlier releases load. A pickle names each class by its module, and some modules have moved."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: From each released module that defined a class to the one that defines it now.
MOVED = {
    "gsadata.indices.hsic_parts": "gsadata.indices.hsic",
    "gsadata.indices.closed.repeats": "gsadata.tables.designs",
    "gsadata.indices.csiszar_band": "gsadata.indices.csiszar.band",
    "gsadata.indices.csiszar_null": "gsadata.indices.csiszar.null",
    "gsadata.indices.csiszar_tables": "gsadata.indices.csiszar.tables",
    "gsadata.indices.hsic_parts.anova": "gsadata.indices.hsic.anova",
    "gsadata.indices.hsic_parts.first_order": "gsadata.indices.hsic.first_order",
    "gsadata.indices.hsic_parts.pairs": "gsadata.indices.hsic.pairs",
    "gsadata.indices.hsic_parts.problem": "gsadata.indices.hsic.problem",
    "gsadata.numerics.blocks": "gsadata.numerics.designs.blocks",
    "gsadata.numerics.boxes": "gsadata.study.boxes",
    "gsadata.numerics.checkerboard": "gsadata.models.checkerboard",
    "gsadata.numerics.divergences": "gsadata.indices.csiszar.divergences",
    "gsadata.numerics.hats": "gsadata.numerics.bases.hats",
    "gsadata.numerics.kernel_null": "gsadata.indices.hsic.null",
    "gsadata.numerics.kernels": "gsadata.indices.hsic.kernels",
    "gsadata.numerics.kriging": "gsadata.models.kriging",
    "gsadata.numerics.lars": "gsadata.models.lars",
    "gsadata.numerics.null_tables": "gsadata.indices.csiszar.null_tables",
    "gsadata.numerics.polynomials": "gsadata.numerics.bases.polynomials",
    "gsadata.numerics.rank_tables": "gsadata.indices.csiszar.rank_tables",
    "gsadata.numerics.sign_flips": "gsadata.numerics.dependence.sign_flips",
    "gsadata.numerics.slicing": "gsadata.numerics.dependence.slicing",
    "gsadata.numerics.stratification": "gsadata.numerics.designs.stratification",
    "gsadata.numerics.trees": "gsadata.models.trees",
    "gsadata.numerics.trends": "gsadata.indices.closed.trends",
    "gsadata.numerics.unit_tables": "gsadata.indices.csiszar.unit_tables",
    "gsadata.r._wire": "gsadata.tables.r_wire",
}


class _OldModules(MetaPathFinder, Loader):
    """Imports each of `MOVED` as a module that looks its names up in the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = import_module(MOVED[module.__name__]).__getattribute__


def allow_old_modules() -> None:
    """Python asks the last finder only for modules that no file holds."""
    sys.meta_path.append(_OldModules())
