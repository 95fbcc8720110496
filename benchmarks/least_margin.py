"""A cross-entropy search for the faults that leave the least margin, within the assumptions."""

import argparse
import math
import random
import statistics
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from common import in_parallel, print_markdown
from ecoplatoon.core.route_map import Light
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.readers.scenario_file import scenario_to_text
from ecoplatoon.runtime.run import Run
from ecoplatoon.workflows.simulate import simulate
from scenarios import motorway, streets

ELITE = 0.15  # The share of a round that the next is drawn around.
SMOOTHING = 0.7  # The weight of the new estimate, against the last.
LEAST_SPREAD = 0.05
RED_HORIZON = 10.0  # s

Site = tuple[str, int, int]
Belief = dict[Site, tuple[float, float]]


class SteeredDraws(random.Random):
    """Each draw is a number from 0 to 1, known by the place in the code that asks for it.

    So the search steers every parameter of a generator, and never leaves its ranges.
    """

    def steer(self, belief: Belief) -> None:
        self._belief, self._calls, self.drawn = belief, Counter[object](), dict[Site, float]()

    def _share(self) -> float:
        caller = sys._getframe(2)
        self._calls[place := (caller.f_code.co_name, caller.f_lasti)] += 1
        site, share = (*place, self._calls[place]), super().random()
        if site in self._belief:
            share = statistics.NormalDist(*self._belief[site]).inv_cdf(max(share, 1e-9))
        self.drawn[site] = min(max(share, 0.0), 1 - 1e-9)
        return self.drawn[site]

    def random(self) -> float:
        return self._share()

    def uniform(self, a: float, b: float) -> float:
        return a + (b - a) * self._share()

    def choice(self, seq: Sequence[Any]) -> Any:
        return seq[int(len(seq) * self._share())]

    def randrange(self, stop: int) -> int:
        return int(stop * self._share())

    def randint(self, a: int, b: int) -> int:
        return a + int((b - a + 1) * self._share())


def least_gap(run: Run) -> float:
    return min(float(track.gap.min()) for track in run.tracks)


def time_before_red(run: Run) -> float:
    """Negative for a crossing in red."""
    signals, least = {signal.position: signal for signal in run.scenario.signals}, RED_HORIZON
    for crossing in summarise(run).crossings:
        if crossing.light is Light.RED:
            return -1.0
        spans = signals[crossing.position].spans(crossing.time, crossing.time + RED_HORIZON)
        red = next((span.start for span in spans if span.light is Light.RED), math.inf)
        least = min(least, red - crossing.time)
    return least


SEARCHES = {
    "red": (streets, time_before_red, "s before red"),
    "street-gap": (streets, least_gap, "m"),
    "motorway-gap": (motorway, least_gap, "m"),
}


def attempt(job: tuple[str, int, int, Belief]) -> tuple[float, dict[Site, float], str]:
    name, road, seed, belief = job
    generator, margin, _ = SEARCHES[name]
    (draws := SteeredDraws(seed)).steer(belief)
    scenario = generator(road, draws)
    return margin(simulate(scenario)), draws.drawn, scenario_to_text(scenario)


def refitted(belief: Belief, elite: list[dict[Site, float]]) -> Belief:
    fitted = dict(belief)
    for site in {site for drawn in elite for site in drawn}:
        if len(shares := [drawn[site] for drawn in elite if site in drawn]) > 2:
            new = statistics.fmean(shares), max(statistics.stdev(shares), LEAST_SPREAD)
            old = belief.get(site, (0.5, 0.35))
            mean, spread = (a + SMOOTHING * (b - a) for a, b in zip(old, new, strict=True))
            fitted[site] = mean, spread
    return fitted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("searches", nargs="*", help=f"of {', '.join(SEARCHES)}; by default all")
    parser.add_argument("--rounds", type=int, default=8)
    parser.add_argument("--runs", type=int, default=60, help="in each round")
    parser.add_argument("--seed", type=int, default=0, help="it also chooses the road")
    parser.add_argument("--out", type=Path, default=Path("runs/least-margin"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows, seeds, is_safe = [], random.Random(arguments.seed), True
    for name in arguments.searches or SEARCHES:
        belief, least, by_round = Belief(), math.inf, []
        for _ in range(arguments.rounds):
            jobs = [
                (name, arguments.seed, seeds.getrandbits(32), belief) for _ in range(arguments.runs)
            ]
            ranked = sorted(in_parallel(attempt, jobs, name), key=lambda outcome: outcome[0])
            belief = refitted(belief, [d for _, d, _ in ranked[: math.ceil(ELITE * len(ranked))]])
            by_round.append(f"{ranked[0][0]:.2f}")
            if ranked[0][0] < least:
                least = ranked[0][0]
                (arguments.out / f"{name}.yaml").write_text(ranked[0][2], encoding="utf-8")
        rows.append([name, ", ".join(by_round), f"{least:.2f} {SEARCHES[name][2]}"])
        is_safe &= least > 0
    print_markdown(["Search", "Least of each round", "Least"], rows)
    print(f"Each search's worst scenario is in {arguments.out}.")
    sys.exit(not is_safe)


if __name__ == "__main__":
    main()
