"""What `engage`, `release`, `stop` and `status` do. Each returns its exit code."""

import re
from typing import Any

from ecoplatoon.errors import RunError
from ecoplatoon.plants.real import orders
from ecoplatoon.runtime.digest import differences
from ecoplatoon.runtime.site import Site
from ecoplatoon.runtime.topics import ENGAGE, STOP, name_in
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table, say
from ecoplatoon_ros.graphs.discovery import shared_domain
from ecoplatoon_ros.remote import PATIENCE, VehicleClient
from ecoplatoon_ros.visitor import ADAPTERS, CONTROLLERS, Visitor, visit


def engage(number: int, position: float | None, site: Site) -> int:
    with visit("engage", site) as visitor:
        vehicle = _with_adapter(visitor, number)
        visitor.wait_until(vehicle.has_controller, PATIENCE)
        return _tell(number, orders.engage(vehicle, position))


def release(number: int, site: Site) -> int:
    with visit("release", site) as visitor:
        return _tell(number, _with_adapter(visitor, number).release())


def engage_all(site: Site) -> int:
    with visit("engage", site) as visitor:
        vehicles = [VehicleClient(visitor, number) for number in _numbers(visitor)]
        visitor.wait_until(lambda: all(_is_found(visitor, v) for v in vehicles), PATIENCE)
        reports = {v.number: visitor.newest(v.number, CONTROLLERS) for v in vehicles}
        digests = {number: r.values["corridor"] for number, r in reports.items() if r}
        for number, digest in digests.items():
            if sections := differences(digest, digests[first := min(digests)]):
                raise RunError(
                    f"The scenarios of vehicles {first} and {number} differ in "
                    f"{', '.join(sections)}. No vehicle was started."
                )
        answers = orders.engage_all(vehicles)
    started = all(answer.success for answer in answers)
    for number, answer in enumerate(answers, start=1):
        _tell(number, answer if started or not answer.success else answer._replace(message="ready"))
    if not started:
        say("No vehicle was started.")
    return 0 if started else 1


def stop(site: Site) -> int:
    """Each controller is told as soon as it is found, whatever becomes of the others."""
    vehicles: dict[int, VehicleClient] = {}
    calls: dict[int, Any] = {}
    with visit("stop", site) as visitor:

        def all_have_stopped() -> bool:
            for number in {*_offering(visitor, STOP), *range(1, _count(visitor) + 1)}:
                vehicle = vehicles.get(number) or vehicles.setdefault(
                    number, VehicleClient(visitor, number)
                )
                if number not in calls and vehicle.has_controller():
                    calls[number] = vehicle.send_stop()
            done = [call.done() for call in calls.values()]
            return _count(visitor) > 0 and sum(done) == len(vehicles)

        visitor.wait_until(all_have_stopped, PATIENCE)
    if not vehicles:
        raise _nobody("Nothing answers")
    confirmed = {number for number, call in calls.items() if call.done()}
    for number in sorted(vehicles):
        outcome = (
            "is stopping" if number in confirmed else "does not answer; its driver must stop it"
        )
        say(f"Vehicle {number} {outcome}.")
    return 0 if confirmed == set(vehicles) else 1


def status(site: Site) -> int:
    with visit("status", site) as visitor:
        numbers = _numbers(visitor)

        def is_whole(number: int) -> bool:
            controller = visitor.newest(number, CONTROLLERS)
            return bool(
                controller and (_is_simulated(visitor, number) or visitor.newest(number, ADAPTERS))
            )

        everyone = visitor.wait_until(lambda: all(map(is_whole, numbers)), PATIENCE)
    columns = ["Vehicle", "State", "m/s", "Position", "Mode", "Notes"]
    print_table(Table(columns, [_row(visitor, number) for number in numbers]))
    return 0 if everyone else 1


def _row(visitor: Visitor, number: int) -> list[str]:
    adapter, controller = (visitor.newest(number, nodes) for nodes in (ADAPTERS, CONTROLLERS))
    values = adapter.values if adapter else {}
    notes = [adapter.message.partition(": ")[2] if adapter else "", values.get("refusal", "")]
    notes.append(
        ("" if not controller.level else controller.message)
        if controller
        else "its controller is not heard"
    )
    state = values.get("engagement", "simulated" if _is_simulated(visitor, number) else "not heard")
    mode = controller.values.get("mode", "") if controller else ""
    position, speed = values.get("whereabouts", ""), values.get("speed", "")
    return [
        str(number),
        state,
        speed,
        position,
        mode,
        "; ".join(dict.fromkeys(filter(None, notes))),
    ]


def _tell(number: int, answer: orders.Answer) -> int:
    say(f"Vehicle {number} {'is' if answer.success else 'refuses:'} {answer.message}.")
    if answer.whereabouts:
        say(f"  It assumes {answer.whereabouts}.")
    return 0 if answer.success else 1


def _with_adapter(visitor: Visitor, number: int) -> VehicleClient:
    vehicle = VehicleClient(visitor, number)
    if not visitor.wait_until(vehicle.has_adapter, PATIENCE):
        raise _nobody(f"Nothing answers {visitor.site.root}{name_in(number, ENGAGE)}")
    return vehicle


def _is_simulated(visitor: Visitor, number: int) -> bool:
    controller = visitor.newest(number, CONTROLLERS)
    return bool(controller and controller.values.get("adapter") == "false")


def _is_found(visitor: Visitor, vehicle: VehicleClient) -> bool:
    vehicle.is_simulated = _is_simulated(visitor, vehicle.number)
    is_heard = visitor.newest(vehicle.number, CONTROLLERS) and vehicle.has_controller()
    return bool(is_heard and (vehicle.is_simulated or vehicle.has_adapter()))


def _count(visitor: Visitor) -> int:
    """The platoon's size, by the word of any of its nodes."""
    counts = (reports[-1].values.get("vehicles", "0") for reports in visitor.reports.values())
    return max(map(int, counts), default=0)


def _numbers(visitor: Visitor) -> range:
    if not visitor.wait_until(lambda: _count(visitor), PATIENCE):
        raise _nobody("No node is heard")
    return range(1, _count(visitor) + 1)


def _offering(visitor: Visitor, service: str) -> list[int]:
    names = (name for name, _ in visitor.node.get_service_names_and_types())
    matches = (
        re.fullmatch(rf"{visitor.site.root}/vehicle_([1-9]\d*)/{service}", name) for name in names
    )
    return [int(match[1]) for match in matches if match]


def _nobody(what: str) -> RunError:
    return RunError(
        f"{what} with ROS_DOMAIN_ID={shared_domain()}. Are the vehicle's nodes running? "
        "If they are on another computer, add --subnet; if in a namespace, --namespace."
    )
