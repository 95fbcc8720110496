# A broadcast from the roadside. It need not hold every light.

std_msgs/Header header  # When the states were true
SignalTiming[] signals
