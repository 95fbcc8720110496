# The second of three cars is an FMU. docs/my_fmu.py says how to build it.
road: {length: 600, speed_limit: 15, elevation: [[0, 0], [300, 9], [600, 0]]}
signals: [{position: 350, red: 35, green: 25, amber: 4}]
vehicles:
  - {profile: petrol_car, position: 50, speed: 10}
  - profile: petrol_car
    plant: fmu
    fmu:
      file: MyCar.fmu
      inputs: {traction: T_drive, brake: F_brake, grade: slope}
      outputs: {speed: v}
      start: {speed: v_start, mass: mass}
      parameters: {radius: 0.3}
      step: 0.02
  - {profile: petrol_car}
