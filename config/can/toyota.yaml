# A Toyota Prius through its adaptive cruise control. Give the path of toyota_prius_2010_pt.dbc
# (github.com/commaai/opendbc) as the vehicle's can.dbc. Never tried on a car. That file has only
# the acceleration in ACC_CONTROL; later models need further flags, which go under `constants`.
period: 0.03
limits: {acceleration: 2.0, deceleration: 3.5}
acceleration: ACC_CONTROL.ACCEL_CMD
speed: SPEED.SPEED
range: LEAD_INFO.LEAD_LONG_DIST
range_rate: LEAD_INFO.LEAD_REL_SPEED
active: {signal: PCM_CRUISE.CRUISE_STATE, equals: 8}
overrides:
  - {signal: BRAKE_MODULE.BRAKE_PRESSED}
  - {signal: PCM_CRUISE.GAS_RELEASED, equals: 0}
frames:
  ACC_CONTROL: {checksum: toyota}
  SPEED: {checksum: toyota}
  PCM_CRUISE: {checksum: toyota}
  LEAD_INFO: {checksum: toyota}
