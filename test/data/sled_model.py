"""The source of an FMU for the tests: a mass with no resistance, exact under a constant force."""

import math
import os

from pythonfmu import (
    Boolean,
    Fmi2Causality,
    Fmi2Initial,
    Fmi2Slave,
    Fmi2Variability,
    Integer,
    Real,
    String,
)
from pythonfmu.enums import Fmi2Status


class Sled(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.F = self.a = self.gas = self.pedal = self.v = self.F_out = self.longest_step = 0.0
        self.x, self.M, self.m, self.gear, self.on = 5_000.0, 1_000.0, 1.0, 1, True
        self.fault, self.fault_time = "", 0.0
        for name in ("F", "a", "gas", "pedal"):
            self.register_variable(Real(name, causality=Fmi2Causality.input))
        for name in ("v", "x", "F_out", "longest_step"):
            self.register_variable(
                Real(name, causality=Fmi2Causality.output, initial=Fmi2Initial.exact)
            )
        fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
        for kind, name in (Real, "M"), (Real, "m"), (Integer, "gear"), (Boolean, "on"):
            self.register_variable(kind(name, **fixed))
        for kind, name in (String, "fault"), (Real, "fault_time"):
            self.register_variable(kind(name, **fixed))

    def do_step(self, current_time, step_size):
        fault = self.fault if current_time >= self.fault_time else ""
        if fault == "error":
            self.log("The clutch has burnt out.", Fmi2Status.error)
            return False
        if fault == "exit":
            print("Out of licences.")
            os._exit(7)
        force = self.F + self.M * self.a + 2_000 * self.gas - 9_000 * self.pedal
        self.F_out = force * self.gear * self.m * self.on
        speed = math.nan if fault == "nan" else self.v + self.F_out / self.M * step_size
        speed = speed if fault else max(speed, 0.0)
        self.x, self.v = self.x + (self.v + speed) / 2 * step_size, speed
        self.longest_step = max(self.longest_step, step_size)
        return True
