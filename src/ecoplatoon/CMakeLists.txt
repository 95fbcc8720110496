cmake_minimum_required(VERSION 3.16)
project(ecoplatoon NONE)

include(../../tools/python_package.cmake)
install(DIRECTORY ../../config DESTINATION "${package_destination}")
install(DIRECTORY ../../msg DESTINATION "${package_destination}" FILES_MATCHING PATTERN "*.msg")
install(PROGRAMS __main__.py DESTINATION bin RENAME ecoplatoon)

ament_package()
