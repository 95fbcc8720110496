# For opendbc's hyundai_canfd_generated: CAN FD, with a checksum of 16 bits in the first two bytes.
unfinished: it does not read the accelerator, whose message depends on the powertrain
fd: true
limits: {acceleration: 2.0, deceleration: 3.5}
acceleration: SCC_CONTROL.aReqValue
acceleration_copies: [SCC_CONTROL.aReqRaw]
enable: [SCC_CONTROL.ACCMode]
hold: [SCC_CONTROL.StopReq]
constants: {SCC_CONTROL.MainMode_ACC: 1, SCC_CONTROL.JerkLowerLimit: 5, SCC_CONTROL.JerkUpperLimit: 3}
units: {WHEEL_SPEEDS.WHL_SpdFLVal: km/h}
speed: WHEEL_SPEEDS.WHL_SpdFLVal
active: {signal: TCS.ACC_REQ}
overrides: [{signal: TCS.DriverBraking, equals: 1}]
faults: [{signal: TCS.ACCEnable, above: 0}]
frames:
  SCC_CONTROL: &protected {counter: COUNTER, checksum: hyundai_fd, checksum_signal: CHECKSUM}
  WHEEL_SPEEDS: *protected
  TCS: *protected
