# Why a command is what it is. A controller sends one with each Command.

std_msgs/Header header          # The stamp of that command
uint32 vehicle                  # The leader is 1
float64 requested_acceleration  # m/s^2 that the controller asked for; NaN if it gave no answer
string limited_by               # What bound the command: none, red_light, vehicle_ahead and so on
