# When the present phases of some lights will probably end. Only planners use it, never safety.

std_msgs/Header header  # As in the Signals that this goes with
float64[] positions     # m, of each stop line
float64[] ends          # s on the header's clock
float64[] confidences   # From 0 to 1: the chance that each is right
