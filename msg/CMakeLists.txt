cmake_minimum_required(VERSION 3.16)
project(ecoplatoon_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

# rosidl wants each file inside a folder named msg, and that folder is this package.
get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}" DIRECTORY)
file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${root}" "*.msg")
list(TRANSFORM messages PREPEND "${root}:")
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} srv/TakeOver.srv
                           DEPENDENCIES builtin_interfaces std_msgs)

if(CMAKE_UNITY_BUILD)  # Each of these has a static variable of the same name.
  get_target_property(descriptions ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER descriptions INCLUDE REGEX "__description\\.c$")
  set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
