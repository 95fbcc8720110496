"""A car to export as an FMU, in place of one from Simulink or Modelica. Its units are not SI.

pythonfmu3 build -f docs/my_fmu.py -d docs
"""

import math

from pythonfmu3 import Float64, Fmi3Causality, Fmi3Slave, Fmi3Variability, Unit


class MyCar(Fmi3Slave):
    def __init__(self, **kwargs: object) -> None:
        super().__init__(**kwargs)
        self.time = self.T_drive = self.F_brake = self.slope = self.v = self.v_start = 0.0
        self.mass, self.radius = 1420.0, 0.3
        self.register_units(
            [
                Unit("N.m", kg=1, m=2, s=-2),
                Unit("kN", kg=1, m=1, s=-2, factor=1000),
                Unit("deg", rad=1, factor=math.pi / 180),
                Unit("km/h", m=1, s=-1, factor=1 / 3.6),
            ]
        )
        self.register_variable(Float64("time", causality=Fmi3Causality.independent))
        for name, unit in ("T_drive", "N.m"), ("F_brake", "kN"), ("slope", "deg"):
            self.register_variable(Float64(name, unit=unit, causality=Fmi3Causality.input))
        self.register_variable(Float64("v", unit="km/h", causality=Fmi3Causality.output))
        fixed = {"causality": Fmi3Causality.parameter, "variability": Fmi3Variability.fixed}
        for name, unit in ("v_start", "km/h"), ("mass", None), ("radius", None):
            self.register_variable(Float64(name, unit=unit, **fixed))

    def exit_initialization_mode(self) -> None:
        self.v = self.v_start

    def do_step(self, current_time: float, step_size: float) -> bool:
        speed, slope = self.v / 3.6, math.radians(self.slope)
        road = self.mass * 9.81 * (math.sin(slope) + 0.012 * math.cos(slope)) + 0.37 * speed**2
        force = self.T_drive / self.radius - 1000 * self.F_brake - road
        self.v = 3.6 * max(speed + force / self.mass * step_size, 0.0)
        return True
