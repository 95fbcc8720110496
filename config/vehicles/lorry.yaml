# A loaded two-axle diesel lorry. Every number is a round assumption, not a measured vehicle's.
mass: 18000
length: 10.0
frontal_area: 8.5          # 2.5 m by 3.4 m
drag_coefficient: 0.6
shape: lorry
rolling_resistance: 0.007  # lorry tyres on asphalt
max_traction: 36000        # 2 m/s² in a low gear
max_brake: 90000           # 5 m/s²
max_power: 200000
wheel_radius: 0.5
powertrain:
  kind: combustion
  fuel: diesel
  idle_rate: 0.55          # about 2.4 L/h
  efficiency: 0.40         # the slope of a heavy diesel's Willans line, to the wheels
  heating_value: 42800     # diesel's lower heating value, rounded
