<?xml version="1.0"?>
<package format="3">
  <name>ecoplatoon_bringup</name>
  <version>0.1.0</version>
  <description>ecoplatoon's launch files and configuration.</description>
  <maintainer email="maintainers@ecoplatoon.invalid">The ecoplatoon project</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <exec_depend>ecoplatoon_ros</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
