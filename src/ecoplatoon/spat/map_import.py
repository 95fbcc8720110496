"""A scenario's signals from a capture of MAP frames."""

from pathlib import Path
from typing import Any

from ecoplatoon.core.road import Road
from ecoplatoon.errors import InputError
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import USUAL_PHASES
from ecoplatoon.spat.capture_file import read_frames
from ecoplatoon.spat.envelopes import FrameKind
from ecoplatoon.spat.lanes import Intersection, add_map
from ecoplatoon.spat.map_check import differences
from ecoplatoon.spat.matching import REACH, MappedStopLine, pair_up, stop_lines


def find_stop_lines(road: Road, capture: Path) -> tuple[list[MappedStopLine], list[str]]:
    """Those on the route, in order, by each intersection's last MAP. Also notes on the file."""
    if road.shape is None:
        raise InputError("The scenario needs road.centreline, to match the MAP's lanes to.")
    notes, known = list[str](), dict[int, Intersection]()
    for _, frame, body in read_frames(capture, FrameKind.MAP, notes):
        add_map(known, body, frame.is_etsi)
    lines, elsewhere = list[MappedStopLine](), list[str]()
    for number, intersection in sorted(known.items()):
        lines += (found := stop_lines(road, intersection))
        if not found:
            first = next((lane.places[0] for lane in intersection.lanes.values()), None)
            where = f"at {first[0]:.5f}, {first[1]:.5f}" if first else "with no lane for vehicles"
            elsewhere.append(f"{number} {where}")
    if not lines:
        raise InputError(
            f"No stop line in {capture} is within {REACH:g} m of road.centreline and in its "
            f"direction. Its intersections: {'; '.join(elsewhere[:20]) or 'none'}."
        )
    if elsewhere:
        notes.append(f"Intersections off the route: {'; '.join(elsewhere)}.")
    return sorted(lines, key=lambda line: line.position), notes


def with_stop_lines(
    scenario: Scenario, lines: list[MappedStopLine]
) -> tuple[dict[str, Any], list[str]]:
    """The scenario's keys with a signal at each line, and warnings of what had to be assumed."""
    data = scenario.model_dump(mode="json", exclude_unset=True)
    signals, warnings = data.setdefault("signals", []), list[str]()
    pairs = pair_up(lines, scenario.signals)
    for at, line in enumerate(lines):
        name = f"Intersection {line.intersection} at {line.position:g} m"
        if not line.groups:
            outcome = "Its signal is left as it was" if at in pairs else "It gets no signal"
            warnings.append(f"{name}: {line.doubt}. {outcome}.")
            continue
        if line.doubt:
            warnings.append(f"{name}: {line.doubt}.")
        if at in pairs:
            signal = signals[pairs[at]]
            changes = differences(line, scenario.signals[pairs[at]])
            warnings += [f"{name}: the MAP {change}. The MAP is followed." for change in changes]
        else:
            phases = {light.name.lower(): duration for light, duration in USUAL_PHASES}
            signals.append(signal := {"position": line.position, **phases})
            assumed = ", ".join(f"{duration:g} s {light}" for light, duration in phases.items())
            warnings.append(f"{name}: a MAP has no phases, so {assumed} are assumed.")
        signal["position"] = line.position
        signal["spat"] = {"intersection": line.intersection, "group": line.groups[0]}
        if line.junction_length is not None:
            signal["junction_length"] = line.junction_length
    warnings += [
        f"The signal at {signal.position:g} m is in no MAP, and is left as it was."
        for index, signal in enumerate(scenario.signals)
        if index not in pairs.values()
    ]
    return data, warnings
