"""The process that holds a Gazebo server.

It runs on Gazebo's own Python, so this package imports only the standard library and Gazebo.
"""
