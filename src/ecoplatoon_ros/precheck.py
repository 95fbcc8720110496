"""The check before a drive: the profile, the bus, the position, the peers and their clocks."""

import functools
import time
from collections.abc import Iterator
from typing import NamedTuple

from ecoplatoon.errors import InputError
from ecoplatoon.plants.can.fitting import can_vehicle, can_warnings, position_record
from ecoplatoon.plants.can.inspection import inspect_bus
from ecoplatoon.plants.can.port import Port, open_bus
from ecoplatoon.plants.real.localiser import Localiser
from ecoplatoon.runtime.description import controller_wiring, signals_wiring
from ecoplatoon.runtime.digest import differences, digest
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.site import Site
from ecoplatoon.runtime.topics import name_in
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.terminal import say
from ecoplatoon_ros.absence import absence_of
from ecoplatoon_ros.visitor import ADAPTERS, Report, Visitor, visit

LARGEST_OFFSET = 0.02  # s. At 15 m/s that is 0.3 m, the margin at a stop line.
LISTENING = 8.0
REPORTS_EACH = 3
OWN_NODE = 5.0  # s in which the vehicle's own adapter is heard, even if discovery needs two tries.


class Finding(NamedTuple):
    passed: bool
    subject: str
    text: str


def check_before_drive(scenario: Scenario, number: int, site: Site) -> int:
    """Prints a line per finding, and returns the exit code."""
    if number not in scenario.numbers:
        raise InputError(f"The scenario has only {len(scenario.vehicles)} vehicles.")
    with visit("precheck", site) as visitor:
        until = time.monotonic() + OWN_NODE
        peers = list(_peers(visitor, scenario, number))
        visitor.wait_until(lambda: visitor.newest(number, ADAPTERS), until - time.monotonic())
        executable = "can_interface" if number in scenario.on_plant("can") else "stack_interface"
        absence = absence_of(name_in(number, executable), visitor)
    adapter, findings = visitor.newest(number, ADAPTERS), list[Finding]()
    if number in scenario.on_plant("can"):
        findings += _on_can(scenario, number, is_in_use=bool(adapter) or absence.is_running)
    if adapter:
        findings += _running_adapter(scenario, number, adapter)
    elif absence.is_running or number in scenario.on_plant("stack"):
        findings.append(Finding(False, "vehicle", f"its {executable} {absence.text}"))
    findings += peers
    for finding in findings:
        say(f"{'ok  ' if finding.passed else 'FAIL'} {finding.subject}: {finding.text}")
    passed = all(finding.passed for finding in findings)
    say("Ready to drive." if passed else "Do not drive yet.")
    return 0 if passed else 1


def _running_adapter(scenario: Scenario, number: int, adapter: Report) -> Iterator[Finding]:
    refusal = adapter.values.get("refusal", "")
    yield Finding(not refusal, "vehicle", refusal or "its running adapter would engage")
    yield _same_scenario(scenario, "vehicle", "its adapter", adapter)
    uncertainty = float(adapter.values.get("position_doubt", "inf"))
    yield _position(scenario, number, uncertainty, adapter.values.get("whereabouts", "nothing"))


def _on_can(scenario: Scenario, number: int, is_in_use: bool) -> Iterator[Finding]:
    bus = scenario.vehicle(number).can
    try:
        vehicle_profile, codec = can_vehicle(scenario, number)
    except InputError as error:
        yield Finding(False, "profile", str(error))
        return
    for warning in can_warnings(scenario, number):
        say(f"Warning: {warning}", stderr=True)
    sight = (
        "has a range signal"
        if vehicle_profile.range
        else "has no range signal, so it sees no real vehicle"
    )
    yield Finding(
        number == 1 or bool(vehicle_profile.range),
        "profile",
        f"{bus.profile} fits its DBC file and {sight}",
    )
    if bus.interface is None:
        yield Finding(
            False, "bus", f"vehicle {number} has no can.interface, so it would be emulated"
        )
    elif not is_in_use:  # A second reader would take frames from the adapter on a serial line.
        port = Port(functools.partial(open_bus, bus, codec.uses_fd))
        problems, odometry = inspect_bus(port, vehicle_profile, codec)
        yield from (Finding(False, "bus", problem) for problem in problems)
        if not problems:
            yield Finding(
                True, "bus", f"{', '.join(codec.feedback)} arrive intact on {bus.channel}"
            )
        if odometry:
            localiser = Localiser(scenario, number, position_record(scenario, number))
            localiser.begin(odometry)
            yield _position(scenario, number, localiser.uncertainty, localiser.whereabouts())


def _position(scenario: Scenario, number: int, uncertainty: float, whereabouts: str) -> Finding:
    if uncertainty <= scenario.safety.max_position_doubt:
        return Finding(True, "position", f"it assumes {whereabouts}")
    advice = f"It needs a fix, or: ecoplatoon engage --vehicle {number} --position METRES"
    return Finding(False, "position", f"it assumes {whereabouts}. {advice}")


def _same_scenario(scenario: Scenario, subject: str, name: str, report: Report) -> Finding:
    sections = differences(digest(scenario), report.values.get("corridor", ""))
    kind = (
        f"another scenario: it differs in {', '.join(sections)}"
        if sections
        else "the same scenario"
    )
    return Finding(not sections, subject, f"{name} is heard, with {kind}")


def _follows_simulated(scenario: Scenario, number: int) -> bool:
    """Whether the scenario marks it as real and not the one ahead, which only `run` drives."""
    if number == 1 or not scenario.vehicle(number).plant:
        return False
    ahead = scenario.vehicle(number - 1)
    if ahead.plant:
        return number - 1 not in scenario.outside
    return ahead.can.interface is None


def _peers(visitor: Visitor, scenario: Scenario, number: int) -> Iterator[Finding]:
    plugin = plugin_named("acc")  # Who is heard does not depend on the controller.
    senders = {topic.vehicle for topic in controller_wiring(scenario, plugin, number).inputs} - {
        0,
        number,
    }
    names = [controller_wiring(scenario, plugin, sender).full_name for sender in sorted(senders)]
    if any(signal.spat is None for signal in scenario.signals):
        names.insert(0, signals_wiring(scenario).full_name)
    is_for_run = not visitor.site.subnet and _follows_simulated(scenario, number)
    visitor.wait_until(
        lambda: all(len(visitor.reports[name]) >= REPORTS_EACH for name in names), LISTENING
    )
    for name in names:
        if not (reports := visitor.reports[name]):
            absence = absence_of(name, visitor)
            if is_for_run and not absence.is_running:
                yield Finding(True, "peer", f"{name} has not started. `ecoplatoon run` starts it")
            else:
                yield Finding(False, "peer", f"{name} {absence.text}")
            continue
        yield _same_scenario(scenario, "peer", name, reports[-1])
        # The report that travelled fastest says the most about the clocks.
        offset = max(
            float(report.values.get("wall_time", "inf")) - report.received for report in reports
        )
        close = abs(offset) <= LARGEST_OFFSET
        advice = (
            ""
            if close
            else (
                f"; at most {1e3 * LARGEST_OFFSET:.0f} ms will do. "
                "Synchronise them with chrony or PTP"
            )
        )
        yield Finding(
            close, "clock", f"{name} is {1e3 * offset:+.1f} ms from this computer{advice}"
        )
