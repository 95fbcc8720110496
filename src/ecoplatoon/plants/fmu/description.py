"""What an FMU says of itself. Reading that runs none of its code."""

import difflib
import zipfile
from collections.abc import Callable
from pathlib import Path

import fmpy
from fmpy.model_description import ModelVariable

from ecoplatoon.errors import InputError

LISTED = 30  # Variables in a message. A Modelica model may have thousands.


def unit_of(variable: ModelVariable) -> str:
    declared = variable.declaredType
    return str(variable.unit or (declared and declared.unit) or "")


class Description:
    """Of an FMU that can be co-simulated on this computer. Any other is refused."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        try:
            with path.open("rb") as file, zipfile.ZipFile(file) as archive:
                members = archive.namelist()
                # Exporters bend the schema in ways that do no harm.
                self.model = fmpy.read_model_description(file, validate=False)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from None
        except zipfile.BadZipFile:
            raise InputError(f"{path} is not an FMU, which is a zip archive.") from None
        except Exception as error:  # FMPy raises plain ones.
            raise InputError(f"{path} has no valid modelDescription.xml: {error}") from None
        self.is_fmi2 = self.model.fmiVersion == "2.0"
        self._check_interface()
        self._check_binary(members)
        variables = self.model.modelVariables
        self._variables = {alias.name: v for v in variables for alias in (v, *v.aliases)}

    def _check_interface(self) -> None:
        if self.model.fmiVersion == "1.0":
            raise InputError(f"{self.name} is of FMI 1. Export it for FMI 2 or 3.")
        if self.model.coSimulation is None:
            raise InputError(
                f"{self.name} has no solver of its own. Export it for co-simulation, "
                "not only for model exchange."
            )

    def _check_binary(self, members: list[str]) -> None:
        platform = fmpy.platform if self.is_fmi2 else fmpy.platform_tuple
        library = self.model.coSimulation.modelIdentifier + fmpy.sharedLibraryExtension
        if f"binaries/{platform}/{library}" in members:
            return
        paths = [member.split("/") for member in members]
        others = sorted({path[1] for path in paths if path[0] == "binaries" and len(path) > 2})
        has_source = any(path[0] == "sources" and path[-1].endswith(".c") for path in paths)
        raise InputError(
            f"{self.name} has no binaries/{platform}/{library}, which this computer needs. "
            + (f"It has binaries for {', '.join(others)}. " if others else "")
            + (
                "It has its source, so `fmpy compile` can add one."
                if has_source
                else "Export it for this platform, or with its source."
            )
        )

    def find(self, name: str, role: str, fits: Callable[[ModelVariable], bool]) -> ModelVariable:
        """`role` says, as a plural, which variables `fits` lets through."""
        found = self._variables.get(name)
        if found is not None and fits(found):
            return found
        if found is None:
            problem = f"{self.name} has no variable {name!r}."
        else:
            kind = f"{'array of ' if found.dimensions else ''}{found.type} {found.causality}"
            problem = f"{name!r} in {self.name} is not one of its {role}, being declared as {kind}."
        fitting = {key: variable for key, variable in self._variables.items() if fits(variable)}
        if not fitting:
            raise InputError(f"{problem} It has no {role}.")
        alike = difflib.get_close_matches(name, fitting, n=5)
        rest = sorted(fitting, key=lambda key: fitting[key].causality == "local")
        listed = [
            f"{key} [{unit}]" if (unit := unit_of(fitting[key])) else key
            for key in list(dict.fromkeys([*alike, *rest]))[:LISTED]
        ]
        more = f", and {len(fitting) - LISTED} more" if len(fitting) > LISTED else ""
        raise InputError(f"{problem} Its {role} are {', '.join(listed)}{more}.")
