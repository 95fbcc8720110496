"""A vehicle on a CAN bus, described by a DBC file and a profile. Free of ROS."""
