"""The figures of a summary in words, for the terminal and the report alike."""

from typing import NamedTuple

from ecoplatoon.evaluation.origin import SIMULATED
from ecoplatoon.evaluation.summary import Summary, VehicleSummary
from ecoplatoon.runtime.run import Ending

MOST_NOTES = 3
OTHERS_NOTE = (
    "Others are SUMO's other vehicles on their whole trips, and Behind the first of them to follow "
    "the platoon. Traffic is chaotic: any small change moves these figures, so only the mean of "
    "many runs says what a driver does to them."
)
SITES: dict[str | None, str] = {
    "dynamometer": "was on a dynamometer",
    "flat_track": "was on a flat track: any hills count only in its modelled consumption",
}
ENDINGS = {
    Ending.FINISHED: "every vehicle finished",
    Ending.DURATION: "cut off at the scenario's duration",
    Ending.COLLISION: "ended by a collision",
    Ending.INTERRUPTED: "interrupted",
    Ending.FAILED: "ended by a failure",
    Ending.INVALID: "a second plant, or a bag, was publishing on the same topics",
}


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[str]]


def as_text(table: Table) -> str:
    lines = [table.columns, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def amount(value: float, unit: str) -> str:
    return f"{value:.{3 if unit == 'kWh' else 1}f} {unit}"


def per_distance(of: Summary | VehicleSummary) -> list[tuple[str, str]]:
    rates = (("L/100 km", of.litres_per_100km, 2), ("kWh/100 km", of.kwh_per_100km, 1))
    return [(unit, f"{value:.{digits}f}") for unit, value, digits in rates if value is not None]


def metres(value: float | None) -> str:
    return "-" if value is None else f"{value:.1f} m"


def counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {n}" for name, n in counts.items()) or "none"


def verdict(summary: Summary) -> str:
    if summary.ending is Ending.INVALID:
        return f"No verdict: {ENDINGS[summary.ending]}. Give each a namespace or a domain."
    if summary.safe and summary.ending is Ending.FAILED:
        return f"Failed after {summary.duration:g} s, with no red crossing or collision until then."
    if summary.safe:
        blocked = ", but a junction was blocked" if summary.junctions_blocked else ""
        return f"Safe: no red crossing and no collision{blocked}; {ENDINGS[summary.ending]}."
    faults = {"red crossing": summary.red_crossings, "collision": summary.collisions}
    found = " and ".join(f"{n} {name}{'s' * (n > 1)}" for name, n in faults.items() if n)
    return f"Unsafe: {found}; {ENDINGS[summary.ending]}."


def _under_test(summary: Summary) -> list[VehicleSummary]:
    return [vehicle for vehicle in summary.vehicles if vehicle.origin != SIMULATED]


def headline(summary: Summary) -> list[tuple[str, str]]:
    units = {vehicle.unit for vehicle in summary.vehicles}
    totals = (("Fuel", summary.fuel, "g"), ("Battery energy", summary.electricity, "kWh"))
    modelled = ", modelled" if _under_test(summary) else ""
    return [
        *(
            (f"Vehicle {v.vehicle}, measured", amount(v.measured, v.unit))
            for v in summary.vehicles
            if v.measured is not None
        ),
        *((name + modelled, amount(value, unit)) for name, value, unit in totals if unit in units),
        *((unit + modelled, rate) for unit, rate in per_distance(summary)),
        *([("CO₂" + modelled, f"{summary.co2:.0f} g")] if summary.co2 else []),
        ("Trip time", f"{summary.trip_time:.1f} s"),
        ("Stops", str(summary.stops)),
        ("Red crossings", str(summary.red_crossings)),
        ("Least gap", metres(summary.least_gap)),
    ]


def vehicle_table(summary: Summary) -> Table:
    columns = ["Vehicle", "Used", "Per 100 km", "Trip time", "Stops", "Red", "Amber"]
    columns += ["Least gap", "Accel. m/s²"]
    rows = [
        [
            str(v.vehicle),
            amount(v.consumption, v.unit),
            next((f"{rate} {unit.partition('/')[0]}" for unit, rate in per_distance(v)), "-"),
            f"{v.trip_time:.1f} s" if v.finished else "unfinished",
            *map(str, (v.stops, v.red_crossings, v.amber_crossings)),
            metres(v.least_gap),
            f"{0.0 - round(v.max_deceleration, 1):.1f} to {v.max_acceleration:.1f}",
        ]
        for v in summary.vehicles
    ]
    if _under_test(summary):
        columns[1:3] = ["Was", "Measured", "Modelled", "Modelled per 100 km"]
        for row, v in zip(rows, summary.vehicles, strict=True):
            row[1:1] = [v.origin, "-" if v.measured is None else amount(v.measured, v.unit)]
    return Table(columns, rows)


def notes(summary: Summary) -> list[str]:
    lines = [
        f"Fallbacks: {counted(summary.fallbacks)}. Safety actions: "
        f"{counted(summary.safety_actions)}."
    ]
    lines += [
        f"Vehicle {v.vehicle} has no measured consumption: {v.meter}."
        if v.measured is None
        else f"Vehicle {v.vehicle} was {v.origin}, and its consumption was measured by {v.meter}."
        for v in _under_test(summary)
    ]
    lines += [f"Vehicle {v.vehicle} {SITES[v.site]}." for v in summary.vehicles if v.site in SITES]
    wider = [v for v in summary.vehicles if v.wider_because]
    for vehicle in wider[:MOST_NOTES]:
        lines.append(
            f"Vehicle {vehicle.vehicle}'s gap is wider than asked for: {vehicle.wider_because}."
        )
    if wider[MOST_NOTES:]:
        lines.append(f"So are {len(wider[MOST_NOTES:])} more; summary.json has each.")
    if summary.junctions_blocked:
        lines.append(
            f"Vehicles stood in a junction {summary.junctions_blocked} times, "
            f"for {summary.blocking_time:.0f} s in all."
        )
    if summary.stop_signs_missed:
        lines.append(f"A stop sign was passed without a halt {summary.stop_signs_missed} times.")
    if others := summary.others:
        unfinished = f"; {others.unfinished} did not arrive" if others.unfinished else ""
        lines.append(
            f"{others.vehicles} other vehicles burnt {others.fuel / 1e3:.1f} kg and lost "
            f"{others.time_loss:.0f} s on their whole trips{unfinished}."
        )
    if summary.speeding > 0.005:
        lines.append(f"The speed limit was exceeded by up to {summary.speeding:.2f} m/s.")
    timings = (("control steps", summary.control_solve_ms), ("replans", summary.plan_solve_ms))
    if solves := [f"{t.count} {name} in {t.median:.2f} ms" for name, t in timings if t]:
        lines.append(f"Median solve times: {', '.join(solves)}.")
    return lines
