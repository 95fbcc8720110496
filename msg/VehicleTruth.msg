# One row of trajectory.csv. Acceleration and forces are means over the period that follows.

uint32 vehicle
float64 position      # m, of the front bumper
float64 speed         # m/s
float64 acceleration  # m/s^2
float64 traction      # N
float64 brake         # N
float64 gap           # m; infinite if nothing is ahead
uint8 mode            # These three are of the command in force, as in Command
uint8 fallback
uint8 hazard
float64 solve_time    # s
