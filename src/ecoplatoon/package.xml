<?xml version="1.0"?>
<package format="3">
  <name>ecoplatoon</name>
  <version>0.1.0</version>
  <description>Eco-driving for platoons: the ROS-free library and the command line.</description>
  <maintainer email="maintainers@ecoplatoon.invalid">The ecoplatoon project</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>ament_cmake_python</buildtool_depend>
  <!-- The Python dependencies are listed once, in pyproject.toml. -->

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
