"""A scenario as a Gazebo world, and the physics that Gazebo lacks. Free of ROS."""
