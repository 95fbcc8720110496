"""A controller of one's own, in a few lines, and a run with it."""

import math

from ecoplatoon import api


class Cautious:
    """Drives at 80 % of the limit, keeps 2 s, and slows for any light that is not green."""

    def __init__(self, scenario: api.Scenario, number: int) -> None:
        self.road = scenario.road

    def step(self, state: api.VehicleState, forces: api.Forces, inbox: api.Inbox) -> api.Decision:
        speed = min(0.8 * self.road.limit_at(state.position), (state.gap - 4) / 2)
        for line in inbox.signals.between(state.position, state.position + 100):
            if line.state is not api.Light.GREEN:
                room = max(line.position - state.position - 3, 0)
                speed = min(speed, math.sqrt(2 * 0.8 * room))
        return api.Decision(acceleration=min(max(speed - state.speed, -2.5), 1.5))


if __name__ == "__main__":
    scenario = api.load_scenario("hills").changed({"plant.actuator_lag": 0.2})
    run = api.simulate(scenario, api.Family(Cautious))
    summary = api.summarise(run)
    print(f"{summary.fuel:.0f} g in {summary.trip_time:.0f} s, {summary.red_crossings} on red")
    print(f"The leader's top speed: {run.tracks[0].speed.max():.1f} m/s")
