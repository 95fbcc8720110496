"""ecoplatoon on ROS 2: the nodes, and the graphs of processes that they make."""
