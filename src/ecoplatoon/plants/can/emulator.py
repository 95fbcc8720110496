"""A vehicle that speaks only CAN frames, for the bench."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal, get_args

import can

from ecoplatoon.plants.can import emulated_meter
from ecoplatoon.plants.can.codec import BadFrameError, Codec
from ecoplatoon.plants.can.dynamometer import LoadSignals
from ecoplatoon.plants.can.meter import meter_factors
from ecoplatoon.plants.can.profile import CanProfile, Condition, Flag
from ecoplatoon.plants.can.requests import Requests, to_force
from ecoplatoon.plants.can.rollers import Rollers
from ecoplatoon.plants.interface import Body, Effort
from ecoplatoon.plants.sim.point_mass import PointMass
from ecoplatoon.plants.sim.sensors import bodies_ahead, gap_between
from ecoplatoon.plants.sim.traffic import ScriptedTraffic
from ecoplatoon.scenario.schema import Scenario

COMMAND_TIMEOUT = 0.3
TIMEOUT_BRAKING = 3.0  # m/s², also of the driver who has taken over.
LONGEST_STEP = 0.1  # s, for a process that has been held up.

Fault = Literal["override", "silence", "checksum", "counter", "vehicle", "brake"]
FAULTS = get_args(Fault)


def _motion_at_site(scenario: Scenario, number: int) -> PointMass | Rollers:
    site = scenario.vehicle(number).can.site
    if site == "flat_track":
        scenario = scenario.changed({"road.elevation": []})
    on_the_road = PointMass(scenario, number)
    if site != "dynamometer":
        return on_the_road
    cruising = on_the_road.forces_behind(0.0, math.inf)
    return Rollers(scenario, number, Effort(cruising.traction, cruising.brake))


class EmulatedVehicle:
    """A simulated vehicle behind CAN frames.

    It keeps the scenario's starting state until it is first enabled. Its time starts then.
    """

    def __init__(self, scenario: Scenario, number: int, profile: CanProfile, codec: Codec) -> None:
        self._profile, self._codec, self._vehicle = profile, codec, scenario.vehicle(number)
        self._speed_factor = codec.speed_factor(profile.speed)
        self._rate_factor = codec.speed_factor(profile.range_rate) if profile.range_rate else 1.0
        self.motion = _motion_at_site(scenario, number)
        self._load_signals = LoadSignals(profile, codec)
        self._applied = self.motion.forces_behind(0.0, math.inf)
        self._meter_factors = meter_factors(self._vehicle, profile, codec)
        # Its radar sees the traffic that is placed on the road. Cut-ins need the whole platoon.
        placed = [other for other in scenario.traffic if other.cut_in is None]
        self._traffic = ScriptedTraffic(placed, [])
        self.others: list[Body] = []
        """Further vehicles for its radar to see."""
        self.time = 0.0
        self.faults: set[Fault] = set()
        self.obeying = False
        self._started = self._locked_out = self._cancelled = False
        idle = Requests(scenario, number, profile, codec).idle()
        self._idle_requests = {name: codec.as_sent(name, value) for name, value in idle.items()}
        self._requests: dict[str, float] = {}
        self._ages = dict.fromkeys(codec.requests, math.inf)
        self._last_frames: list[can.Message] = []

    def resume(self, body: Body) -> None:
        """Carry on from where an earlier emulator left the vehicle."""
        self.motion.position, self.motion.speed, self._started = body.position, body.speed, True

    def step(self, frames: Iterable[can.Message], duration: float) -> list[can.Message]:
        """Take the frames that came in, drive for `duration`, and return the frames to send."""
        self._ages = {name: age + duration for name, age in self._ages.items()}
        for frame in frames:
            if (name := self._codec.name_of(frame)) is not None and name in self._ages:
                try:
                    self._requests |= self._codec.decode(frame)
                except BadFrameError:
                    continue
                self._ages[name] = 0.0
            elif name in self._codec.loads and isinstance(self.motion, Rollers):
                with suppress(BadFrameError):
                    self.motion.load |= self._load_signals.parts(self._codec.decode(frame))
        self._decide_whether_to_obey()
        self._started |= self.obeying
        steps = math.ceil(duration / LONGEST_STEP) if self._started else 0
        for _ in range(steps):
            effort = self._effort()
            if self.obeying and "brake" in self.faults:
                effort = Effort(effort.traction, 0.0)
            self._applied = self.motion.step(effort, math.inf, duration / steps)
            self._traffic.step(self.time, duration / steps, [])
            self.time += duration / steps
        return self._reports()

    def _decide_whether_to_obey(self) -> None:
        """As on real kits, once it has dropped out the enable flags must go low before it obeys."""
        profile = self._profile
        enabled = all(map(self._is_raised, profile.enable))
        able = max(self._ages.values()) <= COMMAND_TIMEOUT and "override" not in self.faults
        able &= self.motion.speed >= profile.least_speed
        if not enabled or not profile.enable:
            self._locked_out = False
        elif self.obeying and not able:
            self._locked_out = True
        if any(map(self._is_raised, profile.cancel)):
            self._cancelled = True
        elif self._has_request():
            self._cancelled = False  # The emulated driver sets the cruise control again.
        self.obeying = enabled and able and not self._locked_out and not self._cancelled

    def _is_raised(self, flag: Flag) -> bool:
        return self._requests.get(flag.signal) == self._codec.as_sent(flag.signal, flag.value)

    def _has_request(self) -> bool:
        """Whether it is asked for anything but what it is sent while idle."""
        return any(
            self._requests.get(name, idle) != idle for name, idle in self._idle_requests.items()
        )

    def _effort(self) -> Effort:
        profile, vehicle, speed = self._profile, self._vehicle, self.motion.speed
        if not self.obeying:
            return Effort(0.0, TIMEOUT_BRAKING * vehicle.mass)
        if profile.acceleration:
            _, traction, brake = self.motion.forces_behind(
                self._requests[profile.acceleration], math.inf
            )
            return Effort(traction, brake)
        assert profile.drive is not None
        assert profile.brake is not None
        traction = to_force(profile.drive, vehicle, self._requests[profile.drive.signal], speed)
        brake = to_force(profile.brake, vehicle, self._requests[profile.brake.signal], speed)
        return Effort(max(traction, 0.0), max(brake, 0.0))

    def _reports(self) -> list[can.Message]:
        if "silence" in self.faults:
            return []
        if "counter" not in self.faults or not self._last_frames:  # A hung unit repeats itself.
            self._last_frames = self._codec.encode(self._codec.feedback, self._readings())
        if "checksum" in self.faults:
            for frame in self._last_frames:
                frame.data[-1] ^= 0x55
        return self._last_frames

    def _meter_readings(self) -> dict[str, float]:
        working = self._vehicle.mass, self._applied.traction, self._applied.brake, self.motion.speed
        meter, (voltage, current) = self._profile.meter, emulated_meter.battery(*working)
        flow = emulated_meter.fuel_flow(*working)
        true = {meter.fuel_flow: flow, meter.voltage: voltage, meter.current: current}
        return {name: true[name] / factor for name, factor in self._meter_factors.items()}

    def _readings(self) -> dict[str, float]:
        profile, body = self._profile, self.motion.body
        values = {profile.speed: body.speed / self._speed_factor} | self._meter_readings()
        if profile.odometer:
            driven = body.position - self._vehicle.position
            driven /= self._codec.length_factor(profile.odometer)
            values[profile.odometer] = driven % self._codec.span(profile.odometer)
        if profile.range and profile.range_rate:
            (ahead,) = bodies_ahead([body], [*self._traffic.bodies.values(), *self.others])
            gap = min(gap_between(body, ahead), profile.no_target + 1)
            values[profile.range] = gap / self._codec.length_factor(profile.range)
            values[profile.range_rate] = (ahead.speed - body.speed) / self._rate_factor

        def show(condition: Condition, holds: bool) -> None:
            step = self._codec.signal(condition.signal).scale
            candidates = *condition.equals, 0.0, step, 2 * step, (condition.above or 0.0) + step
            fitting = (value for value in candidates if condition.holds_for(value) == holds)
            values[condition.signal] = next(fitting, max(condition.equals) + step)

        # One signal may serve several conditions, so those that hold are shown last.
        shown = [(condition, "override" in self.faults) for condition in profile.overrides]
        shown += [(condition, "vehicle" in self.faults) for condition in profile.faults]
        # With the fault "brake" it is enabled as a whole, which the first condition tells.
        whole = self.obeying and "brake" not in self.faults
        shown += [(condition, self.obeying) for condition in profile.active[:1]]
        shown += [(condition, whole) for condition in profile.active[1:]]
        for condition, holds in sorted(shown, key=lambda pair: pair[1]):
            show(condition, holds)
        return values
