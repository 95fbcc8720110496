"""The node graph, free of ROS: its topics, its components and how messages reach them."""
