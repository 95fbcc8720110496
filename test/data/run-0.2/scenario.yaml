format_version: 1
name: stored
seed: 0
duration: 3.0
controller: eco
road:
  length: 900.0
  speed_limit: 20.0
  speed_limits: []
  elevation:
  - [0.0, 0.0]
  - [900.0, 6.0]
  smoothing: 20.0
  centreline: []
  centreline_positions: []
  stop_signs: [880.0]
signals:
- position: 300.0
  amber: 5.0
  offset: 0.0
  actuation: 0.0
  overrides: []
  log:
    file: ''
    start: 0.0
    records:
    - [0.0, red, 14.0, 16.0, 15.0, 0.8]
    - [15.0, green]
    - [45.0, amber]
    - [50.0, red]
  junction_length: 15.0
  lanes: 1
vehicles:
- profile: petrol_car
  mass: 1420.0
  length: 4.5
  frontal_area: 1.7
  drag_coefficient: 0.36
  shape: car
  rolling_resistance: 0.012
  max_traction: 4260.0
  max_brake: 8520.0
  max_power: 90000.0
  wheel_radius: 0.3
  powertrain: {kind: combustion, idle_rate: 0.2, efficiency: 0.33, heating_value: 43000.0, fuel: petrol}
  position: 60.0
  speed: 15.0
  cooperative: true
  can: {profile: ecoplatoon, dbc: null, interface: null, channel: null, bitrate: null, data_bitrate: null,
    torque_reference: null, curb_mass: null}
  actuator_lag: null
  plant: null
  joins: null
  leaves: null
  antenna: null
- profile: petrol_car
  mass: 1420.0
  length: 4.5
  frontal_area: 1.7
  drag_coefficient: 0.36
  shape: car
  rolling_resistance: 0.012
  max_traction: 4260.0
  max_brake: 8520.0
  max_power: 90000.0
  wheel_radius: 0.3
  powertrain: {kind: combustion, idle_rate: 0.2, efficiency: 0.33, heating_value: 43000.0, fuel: petrol}
  position: 30.11
  speed: 15.0
  cooperative: true
  can: {profile: ecoplatoon, dbc: null, interface: null, channel: null, bitrate: null, data_bitrate: null,
    torque_reference: null, curb_mass: null}
  actuator_lag: null
  plant: null
  joins: null
  leaves: null
  antenna: null
- profile: electric_car
  mass: 1800.0
  length: 4.5
  frontal_area: 2.3
  drag_coefficient: 0.27
  shape: car
  rolling_resistance: 0.009
  max_traction: 6300.0
  max_brake: 10800.0
  max_power: 130000.0
  wheel_radius: 0.33
  powertrain: {kind: electric, auxiliary_power: 500.0, efficiency: 0.85, regeneration: 0.65, max_regeneration_power: 60000.0}
  position: 0.22
  speed: 15.0
  leaves: 2.0
  cooperative: true
  can: {profile: ecoplatoon, dbc: null, interface: null, channel: null, bitrate: null, data_bitrate: null,
    torque_reference: null, curb_mass: null}
  actuator_lag: null
  plant: null
  joins: null
  antenna: null
control:
  period: 0.1
  topology: leader-predecessor
  value_of_time: 4.0
  courtesy: 0.0
  time_gap: 0.6
  standstill_gap: 3.0
  min_speed: 3.0
  max_acceleration: 2.0
  max_deceleration: 2.0
  max_jerk: 2.0
  max_lateral_acceleration: 2.0
  stop_distance: 1.5
  planner: {acceleration_weight: 1.0, jerk_weight: 1.0, crawl_weight: 0.5, acceleration_share: 0.75, deceleration_share: 0.8,
    drive_share: 0.95, amber_margin: 0.25, red_margin: 1.0, amber_cost: 60.0, patience: 0.5, caution: 0.4,
    split_cost: 80.0, queue_wave_speed: 6.0, queue_start_up: 2.0, lookahead_lights: 10, lookahead_distance: 3000.0,
    lookahead_time: 300.0, replan_position_error: 3.0, replan_speed_error: 1.5, min_plan_age: 1.0, max_plan_age: 60.0}
  leader: {position_weight: 0.1, speed_weight: 0.5, jerk_weight: 0.3, braking_weight: 0.1, max_position_error: 3.0,
    planner_timeout: 3.0}
  follower: {spacing_weight: 0.06, speed_weight: 0.5, acceleration_weight: 0.1, jerk_weight: 0.5, braking_weight: 0.1,
    leader_share: 0.25, max_spacing_error: 4.0, join_distance: 15.0, split_distance: 40.0, min_time_alone: 3.0,
    regrouping_share: 0.4, prediction_timeout: 1.0, unconnected_time_gap: 0.5, widening_rate: 0.1, closing_rate: 0.04}
  comfort: {acceleration_share: 0.9, jerk_share: 0.8, gentle_deceleration: 1.3, acceleration_penalty: 1000.0,
    jerk_penalty: 300.0, speed_penalty: 10000.0, stopping_penalty: 200.0}
  amber: {grace: 1.0, red_margin: 0.5, dilemma_margin: 0.15}
  observer: {time_constant: 1.0, max_disturbance: 2.0, speed_gain: 0.25, position_gain: 0.1}
  acc: {set_speed: 100.0, speed_gain: 0.5, acceleration_share: 0.75, extra_time_gap: 0.2, coast_distance: 150.0,
    coast_speed: 5.0, amber_deceleration: 3.0}
safety: {enabled: true, mass_tolerance: 0.15, grade_tolerance: 0.02, lag_tolerance: 0.05, ahead_deceleration: 8.0,
  odometry_tolerance: 0.01, max_position_doubt: 10.0, signal_timeout: 1.5, command_delay: 0.0, command_timeout: 0.3}
paper: {fuel_weight: 0.4, speed_weight: 0.7, brake_weight: 0.01, progress_weight: 0.001, min_speed: 8.0,
  cruise_speed: 13.3, gap: 3.0}
plant: {kind: sim, actuator_lag: 0.3, lag_error: 0.0, dead_time: 0.0, mass_error: 0.0, grade_error: 0.0,
  speed_noise: 0.0, position_noise: 0.0, background_flow: 0.0, drafting: true}
sensors: {position_noise: 0.0, speed_noise: 0.0, gap_noise: 0.0, range: 200.0}
network:
  loss: 0.0
  burst: 0.0
  delay: 0.0
  jitter: 0.0
  outages: []
traffic:
- length: 4.5
  position: 190.0
  speeds:
  - [0.0, 15.0]
spat:
  address: 127.0.0.1
  port: 1516
  longest_green: 120.0
  countdown: []
  frozen_clock: []
  ignored_status: []
