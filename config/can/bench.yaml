# The project's own bus with a meter and a dynamometer, for measuring on the emulated bench.
dbc: ecoplatoon.dbc
period: 0.02
drive: {kind: torque, signal: DriveRequest.DriveTorque}
brake: {kind: torque, signal: DriveRequest.BrakeTorque}
enable: [DriveRequest.Enable]
speed: Motion.Speed
odometer: Motion.Odometer
range: Radar.Range
range_rate: Radar.RangeRate
active: {signal: Motion.Active}
overrides: [{signal: Motion.DriverOverride}]
faults: [{signal: Motion.Fault}]
meter: {fuel_flow: Energy.FuelFlow, voltage: Energy.Voltage, current: Energy.Current}
dynamometer: {grade: RoadLoad.Grade, a: RoadLoad.A, c: RoadLoad.C}
frames:
  RoadLoad: {counter: Counter, checksum: j1850}
  DriveRequest: {counter: Counter, checksum: j1850}
  Motion: {counter: Counter, checksum: j1850}
  Radar: {counter: Counter, checksum: j1850}
  Energy: {counter: Counter, checksum: j1850}
