# What really happened in one period, for recording and drawing. No controller reads it.

std_msgs/Header header   # The start of the period
VehicleTruth[] vehicles  # Leader first
TrafficTruth[] traffic   # Twice a second, and otherwise empty
string ending            # Empty, but in the last period: finished, duration or collision
