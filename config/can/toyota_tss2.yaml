# A Toyota with Safety Sense 2.0 and without SecOC, through its adaptive cruise control. Give the
# path of opendbc's toyota_nodsu_pt_generated.dbc as the vehicle's can.dbc. docs/can.md says how to
# get that file, and what gateway is needed. The values are those of opendbc's car controller.
period: 0.03
send_idle: true  # The car faults if ACC_CONTROL stops.
limits: {acceleration: 2.0, deceleration: 3.5, jerk: 4, brake_jerk: 4}
acceleration: ACC_CONTROL.ACCEL_CMD
cancel: [ACC_CONTROL.CANCEL_REQ]
constants:
  ACC_CONTROL.ACC_TYPE: 1  # Without the low-speed lockout.
  ACC_CONTROL.ALLOW_LONG_PRESS: 1
  ACC_CONTROL.MINI_CAR: 1  # At low speed, cruise control can be set only behind a vehicle.
  ACC_CONTROL.PERMIT_BRAKING: 1
  ACC_CONTROL.RELEASE_STANDSTILL: 1  # At 0, a car that has stopped waits for its driver.
speed: SPEED.SPEED
active:
  - {signal: PCM_CRUISE.CRUISE_ACTIVE}
  - {signal: PCM_CRUISE.CRUISE_STATE, equals: [8, 7, 9, 10, 11]}  # Also at rest, and on a button.
overrides:
  - {signal: BRAKE_MODULE.BRAKE_PRESSED}
  - {signal: PCM_CRUISE.GAS_RELEASED, equals: 0}
faults:
  - {signal: PCM_CRUISE_2.ACC_FAULTED}
  - {signal: PCM_CRUISE_2.LOW_SPEED_LOCKOUT, equals: 2}
frames:
  ACC_CONTROL: {checksum: toyota}
  SPEED: {checksum: toyota}
  PCM_CRUISE: {checksum: toyota}
  PCM_CRUISE_2: {checksum: toyota}
