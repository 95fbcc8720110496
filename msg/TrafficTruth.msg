# An unconnected vehicle.

uint32 vehicle    # A number of its own, unrelated to the platoon's
float64 position  # m, of the front bumper
float64 speed     # m/s
float64 length    # m
