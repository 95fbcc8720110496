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

if(CMAKE_UNITY_BUILD)
  # Each description has a static variable of the same name.
  get_target_property(alone ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER alone INCLUDE REGEX "__description\\.c$")
  # A message that holds another of ours uses its template, perhaps before that is specialised.
  get_target_property(sources ${PROJECT_NAME}__rosidl_typesupport_introspection_cpp SOURCES)
  file(GLOB definitions "*.msg")
  foreach(definition ${definitions})
    file(STRINGS "${definition}" nested REGEX "^[A-Z]")
    if(nested)
      get_filename_component(name "${definition}" NAME_WE)
      string_camel_case_to_lower_case_underscore("${name}" name)
      set(source ${sources})
      list(FILTER source INCLUDE REGEX "/${name}__type_support\\.cpp$")
      list(APPEND alone ${source})
    endif()
  endforeach()
  set_source_files_properties(${alone} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  string(APPEND CMAKE_CXX_FLAGS " -w")  # Together, the generated files repeat declarations.
  string(APPEND CMAKE_C_FLAGS " -w")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
