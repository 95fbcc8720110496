# For opendbc's honda_bosch_radarless_generated: a checksum of four bits, and a counter of two.
unfinished: it sends none of the stock cruise control's other frames, and reads no faults
limits: {acceleration: 2.0, deceleration: 3.5}
acceleration: ACC_CONTROL.ACCEL_COMMAND
enable: [ACC_CONTROL.CONTROL_ON]
hold: [ACC_CONTROL.STANDSTILL]
speed: ENGINE_DATA.XMISSION_SPEED
active: {signal: POWERTRAIN_DATA.ACC_STATUS}
overrides: [{signal: POWERTRAIN_DATA.BRAKE_PRESSED}, {signal: POWERTRAIN_DATA.GAS_PRESSED}]
frames:
  ACC_CONTROL: &protected {counter: COUNTER, checksum: honda, checksum_signal: CHECKSUM}
  ENGINE_DATA: *protected
  POWERTRAIN_DATA: *protected
