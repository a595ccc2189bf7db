"""Finds a soil law by its name in the config: one of the library's, or a class in a user's file."""

import inspect
import re
import sys
from pathlib import Path
from types import ModuleType

from pydantic import BaseModel

import seepage
from rainslope.config.messages import nearest

# VanGenuchten is van_genuchten. A new subclass of Soil in seepage/soils.py needs no entry.
BUILT_IN_LAWS: dict[str, type[seepage.Soil]] = {
    re.sub(r"(?<!^)(?=[A-Z])", "_", law.__name__).lower(): law
    for law in seepage.Soil.__subclasses__()
    if law.__module__ == "seepage.soils"
}


class SoilLaw(BaseModel):
    """A law's name in the config, and the arguments of its class."""

    model: str
    values: dict[str, float]

    def build(self) -> seepage.Soil:
        try:
            return _law_class(self.model)(**self.values)
        except ValueError:
            raise
        except Exception as error:
            raise ValueError(f"the soil law raised {type(error).__name__}: {error}") from error


def law_file(model: str) -> Path | None:
    """None for a built-in law."""
    file = model.rpartition(":")[0]
    return Path(file) if file.endswith(".py") else None


def law_keys(model: str) -> tuple[list[str], list[str]]:
    """The arguments that a law takes, and those of them that it has no default for."""
    arguments = inspect.signature(_law_class(model)).parameters.values()
    return [a.name for a in arguments], [a.name for a in arguments if a.default is a.empty]


def _law_class(model: str) -> type[seepage.Soil]:
    if model in BUILT_IN_LAWS:
        return BUILT_IN_LAWS[model]
    file, name = law_file(model), model.rpartition(":")[2]
    if file is None:
        cure = nearest(model, [*BUILT_IN_LAWS, "my_file.py:MyLaw"])
        raise ValueError(f"there is no soil law '{model}'. {cure}")
    module = ModuleType(f"rainslope_soil_law_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    try:
        exec(compile(file.read_bytes(), file, "exec"), module.__dict__)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"{file} cannot be loaded. Mend it: {cause}") from error
    law = getattr(module, name, None)
    if not (isinstance(law, type) and issubclass(law, seepage.Soil)):
        raise ValueError(f"{file.name} has no soil law '{name}'. Name a subclass of seepage.Soil")
    return law
