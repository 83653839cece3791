"""All families, models, functions and mutants: the built-in ones, and those in areas/."""
import importlib
import pkgutil

from . import areas, families, functions, scenario

AREAS = [importlib.import_module(f"{areas.__name__}.{module.name}")
         for module in pkgutil.iter_modules(areas.__path__)]


def of_areas(attribute):
    return [item for area in AREAS for item in getattr(area, attribute, [])]


def by_name(pairs):
    result = {}
    for name, item in pairs:
        if name in result:
            raise ValueError(f"{name} is defined twice in the possible-worlds test")
        result[name] = item
    return result


def merged(built_in, attribute):
    tables = [built_in, *(getattr(area, attribute, {}) for area in AREAS)]
    return by_name(pair for table in tables for pair in table.items())


FAMILIES = by_name((family.name, family) for family in families.BUILT_IN + of_areas("FAMILIES"))
MUTANTS = by_name((mutant.name, mutant) for mutant in of_areas("MUTANTS"))
FUNCTIONS = merged(functions.FUNCTIONS, "FUNCTIONS")
MAKERS = merged(scenario.MAKERS, "MODELS")
MODELS = [*MAKERS, *families.CONDITIONAL]


def models_of(family):
    return family.models + of_areas("EVERYWHERE") * (family.models is families.UNCERTAIN)


def definitions_for(sql=None):
    """The statements that create the functions that the text names, or all of them."""
    return [statement for name, statements in FUNCTIONS.items() if sql is None or name in sql
            for statement in statements]
