"""Redraws the paper's studies with its own method, and sets eco beside it."""

import argparse
import random
import statistics
from pathlib import Path

import matplotlib as mpl
import numpy as np

from common import in_parallel, print_markdown

mpl.use("Agg")
import matplotlib.pyplot as plt

from ecoplatoon.core.route_map import Light
from ecoplatoon.evaluation.energy import consumption
from ecoplatoon.evaluation.summary import Summary, summarise
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.corridors import with_random_offsets
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.simulate import simulate

RATIOS = (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)


def as_printed(controller: str = "published") -> Scenario:
    """The paper's sampling period and gaps, and no safety filter."""
    places = {"vehicles.1.position": 2.5, "vehicles.2.position": -5.0}
    changes = {"controller": controller, "control.period": 0.5, "safety.enabled": False}
    return load_scenario("paper").changed(changes | places)


def summary_of(scenario: Scenario) -> Summary:
    return summarise(simulate(scenario))


def draw_profiles(run: Run, axes: np.ndarray) -> None:
    end = run.tracks[0].time[-1]
    for plan, following in zip(run.plans, [*run.plans[1:], None], strict=True):
        used = plan.times <= (following.stamp if following else end)
        axes[0, 0].plot(plan.times[used], plan.positions[used], color="C0")
        axes[0, 1].plot(plan.times[used], plan.speeds[used], color="C0")
    for track in run.tracks:
        axes[1, 0].plot(track.time, track.position, label=f"Vehicle {track.number}", linewidth=1)
        axes[1, 1].plot(track.time, track.speed)
        axes[1, 2].plot(track.time, track.gap)
    for signal in run.scenario.signals:
        for light, start, stop in signal.spans(0, end):
            for axis in axes[:, 0] if light is Light.RED else ():
                axis.plot([start, stop], [signal.position] * 2, color="#d55e00", linewidth=3)
    titles = {
        (0, 0): "Planned position (m)",
        (0, 1): "Planned speed (m/s)",
        (1, 0): "Position (m)",
        (1, 1): "Speed (m/s)",
        (1, 2): "Gaps (m)",
    }
    for place, title in titles.items():
        axes[place].set(title=title, xlabel="Time (s)")
    axes[1, 0].legend()


def fuel_against_acc(axis: plt.Axes) -> None:
    """Without lights, as in the paper; and with ACC slowed to the same trip time, as it is not."""
    road = as_printed().changed({"signals": []})
    runs = {"published": simulate(road)}
    cruise = load_scenario("paper").changed({"signals": [], "controller": "acc"})
    leader = summarise(runs["published"]).vehicles[0]
    for name, limit in (
        ("acc at 13.3 m/s", 13.33),
        ("acc at the same mean speed", leader.distance / leader.trip_time + 0.15),
    ):
        runs[name] = simulate(cruise.changed({"road.speed_limit": limit}))
    rows = []
    for name, run in runs.items():
        track, leader = run.tracks[0], summarise(run).vehicles[0]
        on_road = track.position <= run.scenario.road.length
        axis.plot(track.position[on_road], consumption(run.scenario, track)[on_road], label=name)
        rows.append(
            [
                name,
                f"{leader.paper_index:.0f}",
                f"{leader.consumption_adjusted:.1f}",
                f"{leader.trip_time:.1f}",
            ]
        )
    axis.set(title="The leader's fuel without lights (g)", xlabel="Position (m)")
    axis.legend()
    print_markdown(["Leader, no lights", "The paper's index", "Willans g", "Trip s"], rows)


def lights_avoided(axis: plt.Axes, runs: int) -> None:
    """Greens of 7 to 22 s, as in the paper. The share counts the leader's passages only."""
    rows = []
    for controller in ("soft", "published"):
        scenarios = []
        for ratio in RATIOS:
            for seed in range(runs):
                draw = random.Random(seed).randint
                greens = {f"signals.{index}.green": draw(7, 22) for index in range(3)}
                scenario = as_printed(controller).changed(
                    {**greens, "paper.speed_weight": 0.4 * ratio}
                )
                scenarios.append(with_random_offsets(scenario, seed))
        summaries, shares = in_parallel(summary_of, scenarios, controller), []
        for first in range(0, len(summaries), runs):
            passages = [
                c for s in summaries[first : first + runs] for c in s.crossings if c.vehicle == 1
            ]
            shares.append(100 * statistics.fmean(c.light is not Light.RED for c in passages))
        axis.semilogx(RATIOS, shares, "o-" if controller == "soft" else "s--", label=controller)
        rows.append([controller, *(f"{share:.0f} %" for share in shares)])
    axis.set(title="Red lights avoided (%)", xlabel=r"$\gamma_v / \gamma_P$", ylim=(0, 102))
    axis.legend()
    print_markdown(["Red lights avoided at gamma_v / gamma_P", *(f"{r:g}" for r in RATIOS)], rows)


def random_offsets(runs: int) -> None:
    rows = []
    cases = {"published": as_printed(), "soft": as_printed("soft")}
    cases |= {name: load_scenario("paper").changed({"controller": name}) for name in ("acc", "eco")}
    for name, scenario in cases.items():
        summaries = in_parallel(
            summary_of, [with_random_offsets(scenario, s) for s in range(runs)], name
        )
        finished = [summary for summary in summaries if summary.finished]
        rows.append(
            [
                name,
                *(
                    sum(bool(getattr(s, figure)) for s in summaries)
                    for figure in ("red_crossings", "collisions")
                ),
                f"{min(summary.least_gap for summary in summaries):.2f}",
                f"{statistics.fmean(s.vehicles[0].consumption_adjusted for s in finished):.1f}",
                f"{statistics.fmean(s.vehicles[0].trip_time for s in finished):.1f}",
            ]
        )
    print_markdown(
        [
            f"{runs} random offsets",
            "Runs with a red crossing",
            "With a collision",
            "Least gap m",
            "Leader's Willans g",
            "Trip s",
        ],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/paper.png"))
    parser.add_argument("--runs", type=int, default=30)
    arguments = parser.parse_args()
    figure = plt.figure(figsize=(15, 7), layout="constrained")
    axes = figure.subplots(2, 4)
    draw_profiles(simulate(as_printed()), axes)
    fuel_against_acc(axes[0, 2])
    lights_avoided(axes[0, 3], arguments.runs)
    axes[1, 3].remove()
    random_offsets(arguments.runs)
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(arguments.out, dpi=80)
    print(f"Figure: {arguments.out}")


if __name__ == "__main__":
    main()
