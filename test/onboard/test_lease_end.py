"""A lease that runs out with the radio dead, under `eco`."""

import pytest

from ecoplatoon.onboard.envelope import Envelope
from support import assert_undisturbed, at, corridor, drive

DIES, ENDS = 70, 110  # s. By the first, the platoon has closed up.


@pytest.mark.parametrize(("profile", "limit"), [("petrol_car", 27.8), ("lorry", 24.4)])
def test_eco_has_dropped_back_in_comfort_before_its_lease_ends(profile, limit):
    scenario = corridor(
        vehicles=[{"profile": profile, "speed": limit - 0.1}, *[{"profile": profile}] * 2],
        limit=limit,
        length=4_000,
        duration=ENDS + 3,
        control={"time_gap": 0.6},
        plant={"actuator_lag": 0.4},
        network={"outages": [{"link": "v2v", "start": DIES, "end": 999}]},
    )
    run, summary = drive(scenario)
    assert_undisturbed(summary)
    for track in run.tracks[1:]:
        alone = Envelope.of(scenario.known_to(track.number))
        before, after = (
            (at(track, time, "gap") - alone.standstill_gap) / at(track, time, "speed")
            for time in (DIES, ENDS)
        )
        assert before < alone.time_gap - 0.5
        assert after > alone.time_gap - 0.1
