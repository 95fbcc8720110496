"""A car that imports nothing from ecoplatoon. opendbc reads and writes its frames.

It closes its own acceleration loop, slowly and late: a dead time, a PI controller, and a drive and
a brake that each lag differently.
"""

from collections import deque
from typing import NamedTuple

import can
from opendbc.can import CANPacker, CANParser

GRAVITY, DEAD_TIME, DRIVE_LAG, BRAKE_LAG = 9.81, 0.06, 0.35, 0.2


class Make(NamedTuple):
    dbc: str
    requests: list[str]
    read: object
    """From the parser's values: whether it is enabled, and each copy of the acceleration. A cruise
    control, which the driver has set, is enabled until it is cancelled."""
    report: object
    """From km/h, whether it obeys, and whether the driver brakes: values by message."""
    fd: bool = False
    is_cruise_control: bool = False


def _toyota(kmh, obeying, braking):
    state = (8 if kmh else 7) if obeying else 0
    cruise = {"GAS_RELEASED": 1, "CRUISE_ACTIVE": obeying, "CRUISE_STATE": state}
    return {
        "SPEED": {"SPEED": kmh},
        "PCM_CRUISE": cruise,
        "PCM_CRUISE_2": {"MAIN_ON": 1, "LOW_SPEED_LOCKOUT": 1},
        "BRAKE_MODULE": {"BRAKE_PRESSED": braking},
    }


def _toyota_request(values):
    control = values["ACC_CONTROL"]
    least = -3.5 if control["PERMIT_BRAKING"] else 0.0
    most = 2.0 if control["RELEASE_STANDSTILL"] else 0.0
    return not control["CANCEL_REQ"], [min(max(control["ACCEL_CMD"], least), most)]


def _tesla_request(values):
    control = values["DAS_control"]
    assert abs(control["DAS_accelMax"] - max(control["DAS_accelMin"], 0)) < 0.05
    return control["DAS_accState"] == 4, [control["DAS_accelMin"]]


MAKES = {
    "toyota": Make(
        "toyota_nodsu_pt_generated",
        ["ACC_CONTROL"],
        _toyota_request,
        _toyota,
        is_cruise_control=True,
    ),
    "honda": Make(
        "honda_bosch_radarless_generated",
        ["ACC_CONTROL"],
        lambda v: (v["ACC_CONTROL"]["CONTROL_ON"] == 1, [v["ACC_CONTROL"]["ACCEL_COMMAND"]]),
        lambda kmh, obeying, braking: {
            "ENGINE_DATA": {"XMISSION_SPEED": kmh},
            "POWERTRAIN_DATA": {"ACC_STATUS": obeying, "BRAKE_PRESSED": braking},
        },
    ),
    "volkswagen": Make(
        "vw_mqb",
        ["ACC_06", "ACC_07"],
        lambda v: (
            v["ACC_06"]["ACC_Status_ACC"] == 3,
            [v[name]["ACC_Sollbeschleunigung_02"] for name in ("ACC_06", "ACC_07")],
        ),
        lambda kmh, obeying, braking: {
            "ESP_21": {"ESP_v_Signal": kmh},
            "TSK_06": {"TSK_Status": 3 if obeying else 2},
            "ESP_05": {"ESP_Fahrer_bremst": braking},
        },
    ),
    "tesla": Make(
        "tesla_model3_party",
        ["DAS_control"],
        _tesla_request,
        lambda kmh, obeying, braking: {
            "DI_speed": {"DI_vehicleSpeed": kmh},
            "DI_state": {"DI_cruiseState": (2 if kmh else 3) if obeying else 1},
            "IBST_status": {"IBST_driverBrakeApply": 1 + braking},
        },
        is_cruise_control=True,
    ),
    "hyundai": Make(
        "hyundai_canfd_generated",
        ["SCC_CONTROL"],
        lambda v: (
            v["SCC_CONTROL"]["ACCMode"] == 1,
            [v["SCC_CONTROL"][name] for name in ("aReqValue", "aReqRaw")],
        ),
        lambda kmh, obeying, braking: {
            "WHEEL_SPEEDS": {"WHL_SpdFLVal": kmh},
            "TCS": {"ACC_REQ": obeying, "DriverBraking": braking},
        },
        fd=True,
    ),
}


class Place(NamedTuple):
    position: float
    speed: float
    acceleration: float = 0.0
    length: float = 4.5

    @property
    def body(self):
        return self


class ForeignCar:
    def __init__(self, make, position, grade):
        self.make, self.grade = MAKES[make], grade
        self.packer = CANPacker(self.make.dbc)
        self.parser = CANParser(self.make.dbc, [(name, 0) for name in self.make.requests], 0)
        self.motion = Place(position, 0.0)
        self.time = self.drive = self.integral = 0.0
        self.brake, self.requests = 3.0, deque()
        self.obeying = self.driver_brakes = self.cancelled = False
        self.wanted, self.accepted, self.heard = 0.0, 0, -1.0

    def step(self, frames, duration):
        self.time += duration
        for frame in frames:
            self._hear(frame)
        while self.requests and self.requests[0][0] <= self.time:
            _, self.obeying, self.wanted = self.requests.popleft()
        self.obeying &= self.time - self.heard < 0.2 and not self.driver_brakes
        self._move(duration)
        reports = self.make.report(
            3.6 * self.motion.speed, int(self.obeying), int(self.driver_brakes)
        )
        packed = (self.packer.make_can_msg(name, 0, values) for name, values in reports.items())
        return [
            can.Message(arbitration_id=address, is_extended_id=False, data=data, is_fd=self.make.fd)
            for address, data, _ in packed
        ]

    def _hear(self, frame):
        assert (frame.is_fd, frame.is_extended_id) == (self.make.fd, False)
        address, data = frame.arbitration_id, bytes(frame.data)
        assert self.parser.update([(int(self.time * 1e9), [(address, data, 0)])]) == {address}
        state = self.parser.message_states[address]
        assert len(data) == state.size
        assert state.counter_fail == 0 or len(state.timestamps) == 1  # It expects 1 first.
        self.accepted += 1
        if state.name == self.make.requests[-1]:
            enabled, copies = self.make.read(self.parser.vl)
            assert max(copies) == min(copies)
            self.cancelled |= self.make.is_cruise_control and not enabled
            self.requests.append((self.time + DEAD_TIME, enabled and not self.cancelled, copies[0]))
            self.heard = self.time

    def _move(self, duration):
        position, speed, acceleration, _ = self.motion
        load = GRAVITY * (self.grade + 0.011) + 3e-4 * speed**2
        force = -3.0
        if self.obeying:
            self.integral += 0.3 * (self.wanted - acceleration) * duration if speed else 0.0
            force = self.wanted + 0.9 * load + self.integral
        self.drive += (max(force, 0) - self.drive) * duration / DRIVE_LAG
        self.brake += (max(-force, 0) - self.brake) * duration / BRAKE_LAG
        later = max(speed + (self.drive - self.brake - load) * duration, 0.0)
        self.motion = Place(
            position + (speed + later) / 2 * duration, later, (later - speed) / duration
        )
