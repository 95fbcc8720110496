"""A Gazebo server of the user's own, driven in real time through ros_gz_bridge."""
