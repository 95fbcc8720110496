format_version: 1
name: stored
seed: 0
duration: 3.0
controller: eco
road:
  length: 300.0
  speed_limit: 14.0
  speed_limits: []
  elevation:
  - [0.0, 0.0]
  - [300.0, 6.0]
  smoothing: 20.0
signals:
- position: 150.0
  red: 15.0
  green: 20.0
  amber: 3.0
  offset: 0.0
  actuation: 0.0
  overrides: []
vehicles:
- profile: petrol_car
  mass: 1420.0
  length: 4.5
  frontal_area: 1.7
  drag_coefficient: 0.36
  rolling_resistance: 0.012
  max_traction: 4260.0
  max_brake: 8520.0
  max_power: 90000.0
  wheel_radius: 0.3
  powertrain: {kind: combustion, idle_rate: 0.2, efficiency: 0.33, heating_value: 43000.0}
  position: 45.0
  speed: 10.0
  can: {profile: ecoplatoon}
- profile: electric_car
  mass: 1800.0
  length: 4.5
  frontal_area: 2.3
  drag_coefficient: 0.27
  rolling_resistance: 0.009
  max_traction: 6300.0
  max_brake: 10800.0
  max_power: 130000.0
  wheel_radius: 0.33
  powertrain: {kind: electric, auxiliary_power: 500.0, efficiency: 0.85, regeneration: 0.65, max_regeneration_power: 60000.0}
  position: 25.0
  speed: 10.0
  can: {profile: ecoplatoon}
control: {period: 0.1, topology: leader-predecessor, value_of_time: 4.0, time_gap: 0.9, standstill_gap: 3.0,
  min_speed: 3.0, max_acceleration: 2.0, max_deceleration: 2.0, max_jerk: 2.0}
safety: {enabled: true, mass_tolerance: 0.15, grade_tolerance: 0.02, ahead_deceleration: 8.0, signal_timeout: 1.5,
  command_delay: 0.0, command_timeout: 0.3}
paper: {fuel_weight: 0.4, speed_weight: 0.7, brake_weight: 0.01, progress_weight: 0.001, min_speed: 8.0,
  cruise_speed: 13.3, gap: 3.0}
plant: {kind: sim, actuator_lag: 0.0, mass_error: 0.0, grade_error: 0.0, speed_noise: 0.0, position_noise: 0.0,
  background_flow: 0.0, drafting: true}
sensors: {position_noise: 0.0, speed_noise: 0.0, gap_noise: 0.0, range: 200.0}
network:
  loss: 0.0
  burst: 0.0
  delay: 0.0
  jitter: 0.0
  outages: []
traffic:
- length: 4.5
  position: 100.0
  speeds:
  - [0.0, 10.0]
spat: {address: 127.0.0.1, port: 1516}
