"""One offline HTML page from a run, or from several runs side by side."""

import math
from collections.abc import Mapping
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from ecoplatoon import __version__
from ecoplatoon.evaluation.saving import Baseline
from ecoplatoon.evaluation.summary import Summary
from ecoplatoon.runtime.run import Run
from ecoplatoon.viz import savings, tables
from ecoplatoon.viz.events_figure import events_figure
from ecoplatoon.viz.figures import (
    COLOURS,
    Figure,
    figure,
    line,
    numbers,
    phase_traces,
    run_figures,
    shown_duration,
    stride_for,
)
from ecoplatoon.viz.route_figure import route_figure


def run_page(run: Run, summary: Summary, baseline: Baseline | None = None) -> str:
    scenario = run.scenario
    other, saving = (baseline.run, baseline.saving) if baseline else (None, None)
    parts = f"{len(scenario.vehicles)} vehicles, {len(scenario.signals)} lights"
    figures = run_figures(run, summary, other) if run.samples else []
    if figures and scenario.road.shape:
        figures.insert(1, route_figure(run))
    if figures and (events := events_figure(run))["data"]:
        figures.append(events)
    return _render(
        title=scenario.name,
        subtitle=f"Controller {scenario.controllers}, {parts}, {scenario.road.length:g} m, "
        f"seed {scenario.seed}",
        lead=savings.lead(saving),
        verdict=tables.verdict(summary),
        safe=summary.safe,
        headline=tables.headline(summary),
        table=tables.vehicle_table(summary),
        notes=[*savings.notes(saving), *tables.notes(summary)],
        duration=summary.duration,
        shown=shown_duration(summary, other),
        figures=figures,
        scene=_scene(run, summary) if run.samples else None,
    )


def comparison_page(
    runs: Mapping[str, Run],
    table: tables.Table,
    notes: list[str],
    findings: list[str],
    plots: list[Figure],
) -> str:
    first, stride = next(iter(runs.values())), stride_for(list(runs.values()))
    duration = max(run.samples[-1].time for run in runs.values())

    def leaders(column: str) -> list[dict[str, Any]]:
        return [
            line(name, index, run.tracks[0].time, getattr(run.tracks[0], column), stride)
            for index, (name, run) in enumerate(runs.items())
        ]

    paths = [*phase_traces(first, duration), *leaders("position")]
    axis = {"range": [0, first.scenario.road.length]}
    caption = "Each driver's leader. Thick bars are red, medium ones amber, thin lines green."
    if first.lights:
        caption += " The lights are as the first driver met them."
    figures: list[Figure] = [
        *plots,
        figure("Time and distance", caption, "Position (m)", paths, height=520, yaxis=axis),
        figure("Speed", "Each driver's leader.", "Speed (m/s)", leaders("speed")),
    ]
    return _render(
        title=first.scenario.name,
        subtitle="Drivers side by side",
        table=table,
        findings=findings,
        notes=notes,
        duration=duration,
        shown=duration,
        figures=figures,
        scene=None,
    )


def _scene(run: Run, summary: Summary) -> dict[str, Any]:
    """What the animation draws."""
    scenario = run.scenario
    stride = max(stride_for([run]), math.floor(0.2 / scenario.control.period + 1e-9))
    start = min(0.0, scenario.vehicles[-1].position) - 100
    end = max(scenario.road.length, float(run.tracks[0].position.max())) + 200
    road = np.linspace(start, end, min(4000, math.ceil((end - start) / 5)))
    traffic: dict[int, dict[str, Any]] = {}
    for sample in run.traffic:
        other = traffic.setdefault(sample.vehicle, {"length": sample.length, "t": [], "x": []})
        other["t"].append(sample.time)
        other["x"].append(round(sample.position, 1))
    return {
        "road": {"x": numbers(road), "height": numbers(scenario.road.heights(road), 3)},
        "length": scenario.road.length,
        "times": numbers(run.tracks[0].time[::stride]),
        "vehicles": [
            {
                "length": vehicle.length,
                "colour": COLOURS[index % len(COLOURS)],
                "x": numbers(track.position[::stride]),
                "speed": numbers(track.speed[::stride], 1),
            }
            for index, (vehicle, track) in enumerate(
                zip(scenario.vehicles, run.tracks, strict=True)
            )
        ],
        "stopSigns": scenario.road.stop_signs,
        "traffic": list(traffic.values()),
        "signals": [
            {"x": signal.position, "phases": signal.spans(0.0, summary.duration + 1)}
            for signal in run.signals
        ],
    }


def _render(**content: Any) -> str:
    loader = jinja2.PackageLoader("ecoplatoon.viz", "assets")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    return environment.get_template("page.html").render(
        version=__version__, plotly=plotly.read_text(encoding="utf-8"), **content
    )
