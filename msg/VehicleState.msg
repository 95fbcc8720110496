# What a vehicle's own sensors measure. Each one sets off a control step.

std_msgs/Header header  # When it was measured
uint32 vehicle          # The leader is 1
float64 position        # m along the road, of the front bumper
float64 speed           # m/s, negative when rolling back
float64 acceleration    # m/s^2
float64 gap             # m to the rear bumper ahead; infinite if nothing is in range
float64 speed_ahead     # m/s of whatever is ahead; 0 if nothing is in range
