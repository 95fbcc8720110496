# What a vehicle expects to do in the next seconds. Receivers interpolate.

std_msgs/Header header  # The time of the first point
uint32 vehicle          # The sender
float64 step            # s between points
float64[] positions     # m, of the front bumper
float64[] speeds        # m/s
uint32 head             # The vehicle that leads the sender's part of the platoon
