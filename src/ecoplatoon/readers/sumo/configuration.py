"""A copy of the user's SUMO simulation that writes none of its outputs."""

import hashlib
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from ecoplatoon.errors import InputError
from ecoplatoon.readers.sumo.files import NO_OUTPUT, UNREAD_INCLUDE, call, number, read_checked
from ecoplatoon.scenario.own_simulation import OwnSimulation

DROPPED_SECTIONS = ("output", "report", "gui_only", "traci_server")
FILE_LISTS = ("net-file", "additional-files", "route-files")
DEVICE_FILES = ("device.ssm.file", "device.toc.file")
READS_ITS_FILE = ("variableSpeedSign", "calibrator", "rerouter")  # Any other element writes it.
SUMO_SEED = "23423"
DEEPEST_INCLUDE = 20


def is_configuration(path: Path) -> bool:
    return path.name.lower().endswith((".sumocfg", ".sumo.cfg"))


@dataclass(frozen=True)
class Copy:
    options: dict[str, str]
    """With which SUMO runs it."""
    originals: dict[str, list[Path]]
    """For each of `FILE_LISTS`, with the files that they include."""
    begin: float
    end: float


def copy_configuration(config: Path, additional: Sequence[Path], folder: Path) -> Copy:
    root = _spelt_out(config, folder)
    values = {option.tag: option.attrib["value"] for option in root.iterfind("*/*[@value]")}
    if "net-file" not in values:
        raise InputError(f"{config} names no net-file, so it is not a SUMO simulation.")
    if values.get("mesosim", "false").lower() not in ("false", "0", "no", "off", "f", "-"):
        raise InputError(
            f"{config} is mesoscopic, and so has no lanes to drive in. Remove mesosim."
        )
    for section in list(root):
        if section.tag in DROPPED_SECTIONS:
            root.remove(section)
        for element in list(section):
            # With `random`, no run could be repeated.
            if "output" in element.tag or element.tag in (*FILE_LISTS, *DEVICE_FILES, "random"):
                section.remove(element)
    ET.ElementTree(root).write(path := folder / "copy.sumocfg", encoding="utf-8")

    options = {"configuration-file": str(path), "seed": values.get("seed", SUMO_SEED)}
    options["device.ssm.file"] = NO_OUTPUT  # Or it would make up a name for each vehicle.
    originals: dict[str, list[Path]] = {}
    for option in FILE_LISTS:
        listed = [
            folder / unquote(name.strip()) for name in values.get(option, "").split(",") if name
        ]
        listed += additional if option == "additional-files" else ()
        copier = _Copier(folder / option)
        options[option] = ",".join(str(copier.copy(original)) for original in listed)
        originals[option] = copier.originals
    begin, end = (
        number(values.get(key, "0"), f"The {key} of {config}") for key in ("begin", "end")
    )
    return Copy(options, originals, begin, end if end > 0 else float("inf"))


def copy_of(settings: OwnSimulation, folder: Path) -> Copy:
    copy = copy_configuration(Path(settings.config), list(map(Path, settings.additional)), folder)
    check_departure(copy, settings.depart, "sumo.depart")
    return copy


def check_departure(copy: Copy, depart: float, what: str) -> None:
    if not copy.begin <= depart < copy.end:
        until = f" until {copy.end:g} s" if copy.end < float("inf") else ""
        raise InputError(
            f"{what} is {depart:g} s, but the simulation runs from {copy.begin:g} s{until}."
        )


def fingerprint(settings: OwnSimulation) -> str:
    """It changes with any file of the simulation. Raises InputError if one cannot be used."""
    with tempfile.TemporaryDirectory(prefix="ecoplatoon-sumo-") as folder:
        originals = copy_of(settings, Path(folder)).originals
    digest = hashlib.sha256()
    for path in (Path(settings.config), *(p for paths in originals.values() for p in paths)):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _spelt_out(config: Path, folder: Path) -> ET.Element:
    """As SUMO understands it: each option in its section and under its full name."""
    read_checked(config)
    saved = folder / "spelt-out.sumocfg"
    options = ["--configuration-file", str(config.absolute()), "--save-configuration", str(saved)]
    call("sumo", options, folder, [config])
    return ET.parse(saved).getroot()


class _Copier:
    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder = folder
        self.originals: list[Path] = []

    def copy(self, original: Path, depth: int = 0) -> Path:
        if depth > DEEPEST_INCLUDE:
            raise InputError(f"{original} includes itself, or is included too deeply.")
        root = read_checked(original)
        self.originals.append(original)
        # SUMO's errors then still name the file.
        path = self._folder / f"{len(self.originals)}-{original.name.removesuffix('.gz')}"
        path = path.with_name(path.name.replace(",", "-"))
        for element in root.iter():
            if element.tag == UNREAD_INCLUDE:
                element.tag = "include"
                inputs = ["href"]
            else:
                inputs = ["file"] if element.tag in READS_ITS_FILE else []
            for key in ("href", "file", "dest", "output"):
                if key in inputs and key in element.attrib:
                    element.set(
                        key, str(self.copy(original.parent / element.attrib[key], depth + 1))
                    )
                elif key in element.attrib and (key != "dest" or element.tag == "timedEvent"):
                    element.set(key, NO_OUTPUT)
            if "edgesFile" in element.attrib:
                element.set(
                    "edgesFile", str(original.parent.absolute() / element.attrib["edgesFile"])
                )
            if element.tag == "param" and element.get("key") in DEVICE_FILES:
                element.set("value", NO_OUTPUT)
        ET.ElementTree(root).write(path, encoding="utf-8")
        return path
