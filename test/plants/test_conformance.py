"""The one conformance test, on every plant, and on some that must fail it."""

import sys
from contextlib import ExitStack

import pytest

from fmus import my_car, with_fmu
from support import corridor, require

# isort: split
from ecoplatoon.core.messages import Command
from ecoplatoon.plants.interface import Body, Effort, Motion, Plant
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.plants.sim.dynamics import PointMassDynamics
from ecoplatoon.plants.stack.interface import StackInterface
from ecoplatoon.workflows.conformance import assert_conforms, check_plant
from ecoplatoon.workflows.plants import fit_to_plant

TIGHT = 0.02  # m/s²
CAR = corridor(vehicles=1, plant={"actuator_lag": 0.3})
LORRY = corridor(vehicles=[{"profile": "lorry"}])


def failures(scenario, **options):
    return [check.name for check in check_plant(scenario, **options) if not check.passed]


@pytest.mark.parametrize(
    ("scenario", "world"),
    [(CAR, "sim"), (LORRY, "sim"), (CAR, "sumo")],
    ids=["car", "lorry", "sumo"],
)
def test_the_worlds_conform(scenario, world):
    require(*["libsumo"] * (world == "sumo"))
    checks = check_plant(scenario.changed({"plant.kind": world}), TIGHT)
    assert [str(check) for check in checks if not check.passed] == []
    assert len(checks) == 13


def test_an_fmu_conforms_in_units_of_its_own():
    assert_conforms(with_fmu(CAR, my_car()), TIGHT)


class Adapted(Plant):
    """A real vehicle's adapter and what is behind it, on the test's own clock."""

    def mirror(self, number, body):
        raise NotImplementedError

    def step(self, time, efforts, gaps):
        (effort,) = efforts
        self.interface.sense(time, self.now)
        self.interface.receive(Command(time, 1, *effort, valid_for=0.2), self.now)
        for _ in range(5):
            self.now += 0.02
            self.move(0.02)
            self.interface.cycle(self.now)


class OnCan(Adapted):
    def __init__(self, scenario):
        from can_rig import Rig

        self.resources = ExitStack()
        self.rig = self.resources.enter_context(Rig(scenario))
        self.interface, self.now = self.rig.car.interface, 0.0
        for _ in range(5):  # Until it has been heard.
            self.move(0.001)
            self.interface.cycle(self.now)
        assert self.interface.engage(self.now) is None
        self.step(-0.1, [Effort(0.0, 0.0)], [])  # The emulator waits for its first request.
        self.rig.car.vehicle.motion.position = 0.0

    def move(self, duration):
        self.rig.now = self.now
        self.rig.car.move(duration)

    def platoon(self):
        return [self.rig.car.vehicle.motion.body]

    def close(self):
        self.resources.close()


class BehindAStack(Adapted):
    """The stack gives the acceleration that it is asked for, after a lag."""

    def __init__(self, scenario):
        self.requests, self.now = [], 0.0
        self.interface = StackInterface(scenario, 1, self.requests.append)
        self.body = Body(0.0, scenario.vehicle(1).speed, 0.0, 4.5)
        self.move(0.0)
        assert self.interface.engage(self.now) is None

    def move(self, duration):
        position, speed, acceleration, length = self.body
        asked = self.requests[-1].acceleration if self.requests else 0.0
        acceleration += (asked - acceleration) * duration / 0.3
        later = max(speed + acceleration * duration, 0.0)
        self.body = Body(position + (speed + later) / 2 * duration, later, acceleration, length)
        self.interface.hear_odometry(self.now, later, self.now)

    def platoon(self):
        return [self.body]


@pytest.mark.parametrize(("kind", "opener"), [("can", OnCan), ("stack", BehindAStack)])
def test_the_adapters_of_real_vehicles_conform(kind, opener):
    require("cantools")
    scenario = fit_to_plant(CAR.changed({"plant.kind": kind}))
    assert [str(c) for c in check_plant(scenario, 0.05, opener) if not c.passed] == []


class Heavy(PointMassDynamics):
    def __init__(self, scenario, number):
        super().__init__(scenario.changed({"plant.mass_error": 0.9}), number)


class Sluggish(PointMassDynamics):
    def __init__(self, scenario, number):
        super().__init__(scenario.changed({"plant.dead_time": 0.5}), number)


class Moody(PointMassDynamics):
    def __init__(self, scenario, number):
        Moody.seed = getattr(Moody, "seed", 0) + 1
        super().__init__(scenario.changed({"seed": Moody.seed, "plant.speed_noise": 1e-3}), number)


class Slipping(PointMassDynamics):
    def step(self, inputs):
        motion = super().step(inputs)
        return Motion(motion.speed, 1.01 * motion.position)


class Creeping(PointMassDynamics):
    def step(self, inputs):
        self.crept = getattr(self, "crept", 0.0)
        speed, position, *_ = super().step(inputs)
        self.crept += 0.005 * (speed == 0)
        return Motion(speed, position + self.crept)


class Blind(BuiltInPlant):
    own_lights = True

    def mirror(self, number, body):
        pass


@pytest.mark.parametrize(
    ("changes", "failed"),
    [
        ({"vehicles.0.plant": "Heavy"}, {"follows its traction", "follows its brake"}),
        ({"vehicles.0.plant": "Sluggish"}, {"stops as short as the safety filter assumes"}),
        ({"vehicles.0.plant": "Moody"}, {"repeats exactly"}),
        ({"vehicles.0.plant": "Slipping"}, {"goes as far as its speed says"}),
        ({"vehicles.0.plant": "Creeping"}, {"stays at rest", "holds on a slope"}),
        ({"plant.kind": "Blind"}, {"mirrors a vehicle", "broadcasts lights only as it declares"}),
    ],
)
def test_each_fault_is_found(changes, failed, monkeypatch):
    monkeypatch.setitem(sys.modules, "faulty", sys.modules[__name__])
    assert failed <= set(failures(CAR.changed({k: f"faulty:{v}" for k, v in changes.items()})))


def test_an_fmu_that_is_not_told_the_grade_is_found():
    unaware = my_car(inputs={"traction": "T_drive", "brake": "F_brake"})
    with pytest.raises(AssertionError, match=r"^vehicle 1 fails: gains speed down a slope[^\n]*$"):
        assert_conforms(with_fmu(CAR, unaware))
