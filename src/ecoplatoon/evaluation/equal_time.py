"""What a baseline would consume in a given trip time, from its runs at several speeds."""

from collections.abc import Mapping, Sequence


def least_in_time(curve: Sequence[Mapping[str, float]], name: str, time: float) -> float | None:
    """The least of the figure `name` for a mean trip of at most `time`. None outside the runs.

    With lights, a slightly lower speed may miss a green, or catch one, so no trip need lie between
    two neighbours. But driving some trips at one speed and the rest at another gives every mean on
    the line between them. The baseline gets the best such mix, or the best single quicker run.
    """
    points = [(run["trip_time"], run[name]) for run in curve if name in run]
    quicker = [point for point in points if point[0] <= time]
    if not quicker or time > max(points)[0]:
        return None
    mixes = [
        used + (other - used) * (time - early) / (late - early)
        for early, used in quicker
        for late, other in points
        if late > time
    ]
    return min(mixes + [used for _, used in quicker])
