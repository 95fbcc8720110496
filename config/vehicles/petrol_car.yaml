# A mid-size petrol car. "Paper" is Wang et al.'s first vehicle.
mass: 1420                 # paper
length: 4.5                # assumed
frontal_area: 1.7          # paper
drag_coefficient: 0.36     # paper
rolling_resistance: 0.012  # assumed: car tyres on asphalt
max_traction: 4260         # assumed: 3 m/s²
max_brake: 8520            # assumed: 6 m/s², a firm stop on a dry road
max_power: 90000           # assumed
wheel_radius: 0.30         # paper, rounded
powertrain:
  kind: combustion
  idle_rate: 0.20          # assumed: about 1 L/h
  efficiency: 0.33         # assumed: the slope of the Willans line, to the wheels
  heating_value: 43000     # assumed: petrol's lower heating value, rounded
