# A Toyota Prius through its adaptive cruise control. Give the path of toyota_prius_2010_pt.dbc
# (github.com/commaai/opendbc) as the vehicle's can.dbc. That file has only the acceleration in
# ACC_CONTROL; later models need further flags. docs/can.md says what gateway is needed.
period: 0.03
send_idle: true  # The car faults if ACC_CONTROL stops.
limits: {acceleration: 2.0, deceleration: 3.5}
acceleration: ACC_CONTROL.ACCEL_CMD
speed: SPEED.SPEED
range: LEAD_INFO.LEAD_LONG_DIST
range_rate: LEAD_INFO.LEAD_REL_SPEED
active: {signal: PCM_CRUISE.CRUISE_STATE, equals: [7, 8, 9, 10, 11]}  # Also at rest, and on a button.
overrides:
  - {signal: BRAKE_MODULE.BRAKE_PRESSED}
  - {signal: PCM_CRUISE.GAS_RELEASED, equals: 0}
frames:
  ACC_CONTROL: {checksum: toyota}
  SPEED: {checksum: toyota}
  PCM_CRUISE: {checksum: toyota}
  LEAD_INFO: {checksum: toyota}
