# For opendbc's vw_mqb: a checksum in the first byte with data ids, and a request in two frames.
unfinished: it lacks the handshake with which the car holds at rest and pulls away
limits: {acceleration: 2.0, deceleration: 3.5}
acceleration: ACC_06.ACC_Sollbeschleunigung_02
acceleration_copies: [ACC_07.ACC_Sollbeschleunigung_02]
idle: {ACC_06.ACC_Sollbeschleunigung_02: 3.01, ACC_07.ACC_Sollbeschleunigung_02: 3.01}
enable:
  - {signal: ACC_06.ACC_Status_ACC, value: 3, otherwise: 2}
  - {signal: ACC_06.ACC_neg_Sollbeschl_Grad_02, value: 4}
  - {signal: ACC_06.ACC_pos_Sollbeschl_Grad_02, value: 4}
hold: [ACC_06.ACC_Anhalten, ACC_07.ACC_Anhalten]
constants: {ACC_07.ACC_Folgebeschl: 3.02, ACC_07.ACC_Anhalteweg: 20.46}
speed: ESP_21.ESP_v_Signal
active: {signal: TSK_06.TSK_Status, equals: [3, 5]}
overrides: [{signal: ESP_05.ESP_Fahrer_bremst}, {signal: TSK_06.TSK_Status, equals: 4}]
faults: [{signal: TSK_06.TSK_Status, equals: [6, 7]}]
frames:
  ESP_05: &protected {counter: COUNTER, checksum: volkswagen, checksum_signal: CHECKSUM, data_ids: [7]}
  ACC_06:
    <<: *protected
    data_ids: [55, 125, 243, 169, 24, 70, 109, 77, 61, 113, 146, 156, 229, 50, 16, 185]
  ACC_07:
    <<: *protected
    data_ids: [248, 229, 151, 201, 214, 7, 71, 33, 102, 221, 207, 111, 161, 148, 116, 99]
  ESP_21:
    <<: *protected
    data_ids: [180, 239, 248, 73, 30, 229, 194, 192, 151, 25, 60, 201, 241, 152, 214, 97]
  TSK_06:
    <<: *protected
    data_ids: [196, 226, 79, 228, 248, 47, 86, 129, 159, 229, 131, 68, 5, 63, 151, 223]
