# What a recording needs in order to be understood. Sent once, and latched.

std_msgs/Header header
string scenario  # The scenario as YAML, with every default filled in
bool lockstep
string version   # Of ecoplatoon
