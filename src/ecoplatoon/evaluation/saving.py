"""A run against the baseline's run of the same scenario."""

import statistics
from dataclasses import dataclass

from ecoplatoon.evaluation.summary import Summary
from ecoplatoon.runtime.run import Run

BASELINE = "acc"


@dataclass(frozen=True)
class Difference:
    own: float
    baseline: float
    change: float | None
    """As a share of the baseline's figure, unless that is not positive, as after a descent."""

    @classmethod
    def of(cls, own: float, baseline: float) -> "Difference":
        return cls(own, baseline, own / baseline - 1 if baseline > 0 else None)


@dataclass(frozen=True)
class Saving:
    """Grams and kWh are never added up, so a mixed platoon has two savings."""

    controller: str = BASELINE
    fuel: Difference | None = None
    electricity: Difference | None = None
    trip_time: Difference | None = None
    withheld: str = ""
    """Why there are no figures."""


@dataclass(frozen=True)
class Baseline:
    run: Run | None
    saving: Saving


def adjusted_totals(summary: Summary) -> dict[str, float]:
    """What two drivers can be compared by: the platoon's consumption, and its mean trip time."""
    totals = {}
    for name, unit in (("fuel", "g"), ("electricity", "kWh")):
        if used := [v.consumption_adjusted for v in summary.vehicles if v.unit == unit]:
            totals[name] = sum(used)
    return totals | {"trip_time": statistics.fmean(v.trip_time for v in summary.vehicles)}


def why_not_comparable(summary: Summary) -> str:
    """A shorter trip, or one that skips a stop, would look cheaper than it is."""
    if summary.collisions or summary.red_crossings:
        return "was not safe"
    if not summary.finished:
        return "did not reach the end of the road"
    return "ran a stop sign" if summary.stop_signs_missed else ""


def saving_of(own: Summary, baseline: Summary) -> Saving:
    for whose, summary in (("this run", own), (BASELINE, baseline)):
        if fault := why_not_comparable(summary):
            return Saving(withheld=f"{whose} {fault}")
    theirs = adjusted_totals(baseline)
    found = {name: Difference.of(v, theirs[name]) for name, v in adjusted_totals(own).items()}
    return Saving(BASELINE, found.get("fuel"), found.get("electricity"), found["trip_time"])
