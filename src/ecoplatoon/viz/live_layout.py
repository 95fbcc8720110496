"""How the live view's window is laid out."""

import numpy as np
import rerun as rr
import rerun.blueprint as rrb

TIMELINE = "time"


def reach_for(vehicles: int) -> float:
    """A longer platoon is seen from further away, by this factor."""
    return min(max(vehicles / 3, 1.0), 4.0)


def blueprint(vehicles: int) -> rrb.Blueprint:
    reach = reach_for(vehicles)
    scene = rrb.Spatial3DView(
        name="Road",
        origin="leader",  # The eye stays put in this frame, and so travels with it.
        contents="/scene/**",
        background=(16, 19, 24),
        line_grid=False,
        eye_controls=rrb.EyeControls3D(
            position=reach * np.array([-30, -42, 18]),
            look_target=(-12 * reach, 0, 3),
            eye_up=(0, 0, 1),
        ),
    )
    last_minute = rr.TimeRange(
        rr.TimeRangeBoundary.cursor_relative(seconds=-60), rr.TimeRangeBoundary.cursor_relative()
    )
    axis = rrb.TimeAxis(view_range=last_minute)
    legend = rrb.Corner2D.LeftBottom
    plots = rrb.Horizontal(
        rrb.TimeSeriesView(name="Speed (m/s)", origin="speed", axis_x=axis, plot_legend=legend),
        rrb.TimeSeriesView(name="Gap (m)", origin="gap", axis_x=axis, plot_legend=legend),
        rrb.BarChartView(
            name="Planned speed (m/s) by seconds from now", origin="plan", plot_legend=legend
        ),
    )
    monospace = rrb.archetypes.TextDocumentFormat(monospace=True, word_wrap=True)
    status = rrb.TextDocumentView(name="Status", origin="status", format_options=monospace)
    return rrb.Blueprint(
        rrb.Vertical(scene, status, plots, row_shares=[8, min(2.8 + 0.45 * vehicles, 8), 8]),
        rrb.BlueprintPanel(state="collapsed"),
        rrb.SelectionPanel(state="collapsed"),
        rrb.TimePanel(state="collapsed", timeline=TIMELINE),
    )
