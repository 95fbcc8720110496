# New Eagle's Raptor drive-by-wire kit, in its closed-loop torque mode. Give the path of
# New_Eagle_DBW_3.4.dbc (github.com/NewEagleRaptor/raptor-dbw-ros2) as the vehicle's can.dbc.
# That file also gives each vehicle's can.torque_reference. The kit reports no range.
period: 0.02
send_idle: true  # The kit wants its requests at all times.
drive: {kind: torque, signal: AKit_AccelPdlRequest.AKit_AccelPcntTorqueReq, unit: percent_of_weight}
brake: {kind: torque, signal: AKit_BrakeRequest.AKit_BrakePcntTorqueReq, unit: percent_of_weight}
enable:
  - AKit_GlobalEnbl.AKit_GlobalByWireEnblReq
  - AKit_AccelPdlRequest.AKit_AccelPdlEnblReq
  - AKit_BrakeRequest.AKit_BrakeCtrlEnblReq
constants:
  AKit_AccelPdlRequest.AKit_AccelReqType: 1
  AKit_BrakeRequest.AKit_BrakeCtrlReqType: 1
  # The kit faults unless all five requests come, so steering and gear are sent, disabled.
  AKit_SteeringRequest.AKit_SteerCtrlEnblReq: 0
  AKit_PrndRequest.AKit_PrndCtrlEnblReq: 0
speed: DBW_Misc.DBW_MiscVehicleSpeed
active: {signal: DBW_Misc.DBW_MiscByWireEnabled}
# These stay set until an enable flag is sent low, which a release does.
overrides:
  - {signal: DBW_AccelPdlReport.DBW_AccelPdlDriverActivity}
  - {signal: DBW_BrakeReport.DBW_BrakeDriverActivity}
faults:
  - {signal: DBW_AccelPdlReport.DBW_AccelPdlFault}
  - {signal: DBW_BrakeReport.DBW_BrakeFault}
frames:
  AKit_GlobalEnbl: {counter: AKit_GlobalEnblRollingCntr, checksum: j1850}
  AKit_AccelPdlRequest: {counter: AKit_AccelPdlRollingCntr, checksum: j1850}
  AKit_BrakeRequest: {counter: AKit_BrakeRollingCntr, checksum: j1850}
  AKit_SteeringRequest: {counter: AKit_SteerRollingCntr, checksum: j1850}
  AKit_PrndRequest: {counter: AKit_PrndRollingCntr, checksum: j1850}
  DBW_AccelPdlReport: {counter: DBW_AccelPdlRollingCntr}
  DBW_BrakeReport: {counter: DBW_BrakeRollingCntr}
