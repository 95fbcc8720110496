"""Whether a disturbance grows down a platoon of 20, behind a car whose speed swings."""

import numpy as np

from common import in_parallel, print_markdown
from ecoplatoon.scenario.corridors import cars
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.simulate import simulate

FREQUENCIES = (0.02, 0.05, 0.1, 0.2, 0.5)
CASES = {
    "leader-predecessor": {},
    "predecessor": {"control.topology": "predecessor"},
    "0.4 s lag, 0.3 s delay": {"plant.actuator_lag": 0.4, "network.delay": 0.3},
    "0.4 s lag, 0.6 s asked for": {"plant.actuator_lag": 0.4, "control.time_gap": 0.6},
    "radio dead": {"network.loss": 1},
}
SPEED, SWING = 10.0, 1.0


def amplitudes(job: tuple[float, dict[str, object], int]) -> np.ndarray:
    """Of each vehicle's speed at the frequency, over that of the car ahead."""
    frequency, changes, count = job
    settling, window = 40.0 + 3 * count, max(40.0, 2 / frequency)
    times = np.arange(0, settling + window + 1, 0.1)
    speeds = SPEED + SWING * np.sin(2 * np.pi * frequency * times)
    platoon = [car | {"position": 45 - 18 * index} for index, car in enumerate(cars(count, SPEED))]
    scenario = Scenario.model_validate(
        {
            "duration": settling + window,
            "road": {"length": 10_000, "speed_limit": 15},
            "vehicles": platoon,
            "traffic": [{"position": 67, "speeds": np.column_stack([times, speeds]).tolist()}],
        }
    )
    tracks = simulate(scenario.changed(changes)).tracks
    late = tracks[0].time >= settling
    phases = 2 * np.pi * frequency * tracks[0].time[late]
    basis = np.column_stack([np.sin(phases), np.cos(phases), np.ones_like(phases), phases])
    fit = np.linalg.lstsq(basis, np.column_stack([t.speed[late] for t in tracks]), rcond=None)[0]
    return np.hypot(fit[0], fit[1]) / SWING


def main() -> None:
    rows = []
    for name, changes in CASES.items():
        results = in_parallel(amplitudes, [(f, changes, 20) for f in FREQUENCIES], name)
        rows.append([name, *(f"{(a[1:].max() / a[0]):.2f} / {a[-1] / a[0]:.2f}" for a in results)])
    print("Speed amplitude over the leader's: of the worst follower / of the last.\n")
    print_markdown(["Case", *(f"{frequency} Hz" for frequency in FREQUENCIES)], rows)


if __name__ == "__main__":
    main()
