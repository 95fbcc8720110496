cmake_minimum_required(VERSION 3.16)
project(ecoplatoon_bringup NONE)

find_package(ament_cmake REQUIRED)
install(DIRECTORY ../../launch ../../config DESTINATION share/${PROJECT_NAME}
        PATTERN __pycache__ EXCLUDE)

# The suite spans all packages, so `colcon test` runs it with the one that depends on the rest.
get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}/../.." ABSOLUTE)
set(results "${CMAKE_BINARY_DIR}/test_results/${PROJECT_NAME}/pytest.xunit.xml")
enable_testing()
add_test(NAME pytest COMMAND python3 -m pytest "--junit-xml=${results}" WORKING_DIRECTORY "${root}")
set_tests_properties(pytest PROPERTIES TIMEOUT 3600)

ament_package()
