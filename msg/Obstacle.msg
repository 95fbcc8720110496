# The simulated vehicle ahead of one that is not simulated, whose range sensor cannot see it.

std_msgs/Header header  # When it was there
uint32 vehicle          # The vehicle that it is ahead of
float64 position        # m, of its rear bumper; infinite if there is none
float64 speed           # m/s
