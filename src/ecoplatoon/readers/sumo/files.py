"""The user's SUMO files, and SUMO's own tools run on a checked copy of them."""

import math
import os
import subprocess
import tempfile
import xml.etree.ElementTree as ET
import xml.sax
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import sumo
import sumolib

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.files.text import read_xml

LARGEST_FILE = 512 * 2**20
LONGEST_WAIT = 300  # s
VEHICLE_CLASS = "passenger"
NO_OUTPUT = "NUL"  # SUMO's name for it on every system.
UNREAD_INCLUDE = "unreadInclude"
COPY = "checked.net.xml"


@dataclass(frozen=True)
class Files:
    path: Path
    root: ET.Element
    net: Any
    """As sumolib reads it."""
    additional: list[tuple[Path, ET.Element]]
    folder: Path

    @cached_property
    def edges(self) -> dict[str | None, ET.Element]:
        """For what sumolib does not read."""
        return {edge.get("id"): edge for edge in self.root.iter("edge")}

    def ask(self, tool: str, options: Sequence[str], **inputs: ET.Element) -> ET.Element:
        """Runs a tool that writes answer.xml. Each input is the file of the option of its name."""
        arguments = ["--net-file", COPY, *options]
        for name, root in inputs.items():
            ET.ElementTree(root).write(self.folder / f"{name}.xml", encoding="utf-8")
            arguments += [f"--{name}-files", f"{name}.xml"]
        call(tool, arguments, self.folder, [self.path, *(path for path, _ in self.additional)])
        return ET.parse(self.folder / "answer.xml").getroot()


def call(
    tool: str,
    arguments: Sequence[str],
    folder: Path,
    sources: Sequence[Path],
    timeout: float | None = LONGEST_WAIT,
) -> None:
    """Runs one of SUMO's tools in `folder`. A refusal is blamed on the user's `sources`."""
    command = [str(Path(sumo.SUMO_HOME, "bin", tool)), *arguments]
    # To validate, SUMO might fetch a schema that a file names.
    command += ["--xml-validation", "never", "--xml-validation.net", "never", "--no-warnings"]
    command += ["--xml-validation.routes", "never"]
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"SUMO_HOME": sumo.SUMO_HOME},
            capture_output=True,
            errors="replace",
            timeout=timeout,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise RunError(
            f"SUMO's {tool} took more than {timeout:g} s on {sources[0]}. "
            "Cut the network down with netconvert."
        ) from None
    if result.returncode:
        cause = " ".join(result.stderr.partition("Quitting")[0].split()) or "It crashed."
        raise InputError(f"SUMO's {tool} refuses {', '.join(map(str, sources))}. {cause}")


@contextmanager
def opened(network: Path, additional: Sequence[Path]) -> Iterator[Files]:
    root = read_checked(network)
    if root.tag != "net":
        raise InputError(
            f"{network} is not a SUMO network: it begins with <{root.tag}>, not <net>."
        )
    extras = [(path, read_checked(path)) for path in additional]
    with tempfile.TemporaryDirectory(prefix="ecoplatoon-import-") as folder:
        try:
            ET.ElementTree(root).write(copy := Path(folder, COPY), encoding="utf-8")
            net = sumolib.net.readNet(str(copy), withInternal=True, withFoes=False, lxml=False)
        except (
            xml.sax.SAXException,
            LookupError,
            ValueError,
            AttributeError,
            RecursionError,
        ) as error:
            raise InputError(
                f"{network} is not a network that SUMO would read: {error!r}."
            ) from None
        yield Files(network, root, net, extras, Path(folder))


def number(text: str | None, what: str) -> float:
    """Also a time such as 1:30:00. `what` names the file and the place."""
    try:
        value = float(sumolib.miscutils.parseTime(text))
    except (ValueError, TypeError, AttributeError):
        value = math.nan
    if not abs(value) < 1e10:
        raise InputError(f"{what} is {text!r}, which is no usable number.")
    return value


def read_checked(path: Path) -> ET.Element:
    try:
        root = ET.fromstring(read_xml(path, LARGEST_FILE))
    except ET.ParseError as error:
        raise InputError(f"{path} is not valid XML: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # SUMO disregards a default namespace.
        if element.tag == "include":  # SUMO would read that file unchecked.
            element.tag = UNREAD_INCLUDE
    for output in root.iterfind(".//tlLogic/param[@key='file']"):  # Its detectors would write it.
        output.set("value", NO_OUTPUT)
    return root
