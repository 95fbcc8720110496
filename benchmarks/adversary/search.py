"""Runs sweeps, and tallies their verdicts."""

import math
from dataclasses import dataclass, field, replace

from .families import Sweep
from .judge import Verdict, has_swerved, judge
from .setups import PERIOD
from .trial import Trial


@dataclass
class Tally:
    """The verdicts on some trials, and the worst of those trials."""

    verdicts: list[Verdict] = field(default_factory=list)
    left_out: int = 0
    """Trials that would have been outside the assumptions."""
    worst: Trial | None = None
    _worst_rank: tuple[bool, float] = (True, math.inf)

    @property
    def failures(self) -> int:
        return sum(verdict.fails for verdict in self.verdicts)

    def note(self, trial: Trial, verdict: Verdict) -> None:
        # A metre of gap weighs as much as a second before red.
        self.add(Tally([verdict], 0, trial, (not verdict.fails, min(verdict))))

    def add(self, other: "Tally") -> None:
        self.verdicts += other.verdicts
        self.left_out += other.left_out
        if other.worst and (self.worst is None or other._worst_rank < self._worst_rank):
            self.worst, self._worst_rank = other.worst, other._worst_rank


def search(sweep: Sweep, step: float = PERIOD) -> Tally:
    """`step` is the seconds between an event's times near a decision point."""
    tally, name = Tally(), f"{sweep.family} ({sweep.setup})"
    for script in sweep.scripts(sweep.setup, sweep.seed, step):
        trial = script.trial()
        if trial is None or has_swerved(run := trial.run()):
            tally.left_out += 1
        else:
            tally.note(replace(trial, scenario={"name": name} | trial.scenario), judge(run))
    return tally
