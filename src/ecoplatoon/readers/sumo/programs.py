"""Which program each light runs, as the files state it."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.errors import InputError
from ecoplatoon.readers.sumo.files import Files, number

LETTERS = "GgyYrRusoO"
OFF = "off"  # A program that every light has.


class Cycle(NamedTuple):
    """What one link shows, for ever."""

    phases: list[tuple[str, float]]
    """SUMO's letter, and seconds."""
    begins: float
    """A time at which the first phase begins."""


@dataclass
class Program:
    light: str
    name: str
    source: Path
    kind: str = "static"
    offset: float = 0.0
    phases: list[ET.Element] = field(default_factory=list)
    is_switched: bool = False
    """Whether another takes over at some time of day."""

    def __str__(self) -> str:
        return f"program {self.name!r} of the light {self.light!r} in {self.source}"

    @property
    def is_fixed(self) -> bool:
        """Whether its phases run in their order and for their durations."""
        return self.kind == "static" and not any(phase.get("next") for phase in self.phases)

    def letter(self, state: str, link: int) -> str:
        if not 0 <= link < len(state) or state[link] not in LETTERS:
            raise InputError(f"The {self} has no signal for link {link} in its state {state!r}.")
        return state[link]

    def cycle(self, link: int) -> Cycle:
        phases = [
            (
                self.letter(phase.get("state", ""), link),
                number(phase.get("duration"), f"A duration of the {self}"),
            )
            for phase in self.phases
        ]
        durations = [duration for _, duration in phases]
        if min(durations) < 0 or not any(durations):
            raise InputError(f"The {self} needs durations above 0.")
        return Cycle([phase for phase in phases if phase[1]], self.offset)


def active_programs(files: Files, time: float = 0.0) -> dict[str, Program]:
    """SUMO runs the program that it loaded last. One without phases only sets an offset."""
    active: dict[str, Program] = {}
    known: dict[tuple[str, str], Program] = {}
    for path, root in [(files.path, files.root), *files.additional]:
        for logic in root.iter("tlLogic"):
            program = Program(logic.get("id", ""), logic.get("programID", ""), path)
            program.kind, program.phases = logic.get("type", "static"), logic.findall("phase")
            if (offset := logic.get("offset", "0")) != "begin":
                program.offset = number(offset, f"The offset of the {program}")
            if program.phases or program.name == OFF:
                active[program.light] = known[program.light, program.name] = program
            elif (program.light, program.name) in known:
                known[program.light, program.name].offset = program.offset

    tables = {t.get("id"): t for _, root in files.additional for t in root.iter("WAUT")}
    for path, root in files.additional:
        for use in root.iter("wautJunction"):
            if (table := tables.get(use.get("wautID"))) is None:
                raise InputError(f"{path} uses the WAUT {use.get('wautID')!r}, which no file has.")
            light, name = use.get("junctionID", ""), _program_at(time, table, path)
            if name != OFF and (light, name) not in known:
                raise InputError(f"{path} starts the light {light!r} on no known program {name!r}.")
            active[light] = known.get((light, name)) or Program(light, OFF, path)
            active[light].is_switched = True
    return active


def _program_at(time: float, table: ET.Element, path: Path) -> str:
    what = f"A time of the WAUT {table.get('id')!r} in {path}"
    name, reference = table.get("startProg", ""), number(table.get("refTime", "0"), what)
    for switch in table.iter("wautSwitch"):
        if reference + number(switch.get("time"), what) <= time:
            name = switch.get("to", "")
    return name
