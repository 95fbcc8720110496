# A compact battery car. Every number is a round assumption, not a measured vehicle's.
mass: 1800                 # the petrol car with a battery of about 60 kWh
length: 4.5
frontal_area: 2.3
drag_coefficient: 0.27
rolling_resistance: 0.009  # low-resistance tyres
max_traction: 6300         # 3.5 m/s²
max_brake: 10800           # 6 m/s²
max_power: 130000
wheel_radius: 0.33
powertrain:
  kind: electric
  auxiliary_power: 500     # electronics and lights, with no heating
  efficiency: 0.85         # battery, inverter, motor and gear together
  regeneration: 0.65       # the same chain backwards, less what the friction brakes take
  max_regeneration_power: 60000
