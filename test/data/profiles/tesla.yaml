# For opendbc's tesla_model3_party: a pair of bounds on the acceleration, and a set speed.
unfinished: it does not read the car's faults, or give way to its emergency braking
period: 0.04
send_idle: true
limits: {acceleration: 2.0, deceleration: 3.5}
acceleration: DAS_control.DAS_accelMin
acceleration_copies: [{signal: DAS_control.DAS_accelMax, at_least: 0}]
set_speed: DAS_control.DAS_setSpeed
cancel: [{signal: DAS_control.DAS_accState, value: 13, otherwise: 4}]
constants: {DAS_control.DAS_jerkMin: -4.9, DAS_control.DAS_jerkMax: 4.9}
speed: DI_speed.DI_vehicleSpeed
active: {signal: DI_state.DI_cruiseState, equals: [2, 3]}
overrides:
  - {signal: IBST_status.IBST_driverBrakeApply, equals: 2}
  - {signal: DI_state.DI_cruiseState, equals: 4}
frames:
  DAS_control: {counter: DAS_controlCounter, checksum: tesla}
  DI_speed: {counter: DI_speedCounter, checksum: tesla, checksum_signal: DI_speedChecksum}
  DI_state: {counter: DI_locStatusCounter, checksum: tesla, checksum_signal: DI_locStatusChecksum}
  IBST_status: {counter: IBST_statusCounter, checksum: tesla, checksum_signal: IBST_statusChecksum}
