"""Gazebo: a lockstep world, and the files for a server of the user's own. Free of ROS."""
