# Installs the calling folder as a Python package. The folder is the ROS package and the Python
# package at once, which ament_python_install_package would install with its CMake files.
find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)

ament_get_python_install_dir(python_destination)
set(package_destination "${python_destination}/${PROJECT_NAME}")
install(DIRECTORY ./ DESTINATION "${package_destination}"
        PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE PATTERN package.xml EXCLUDE)

set(hook "${CMAKE_CURRENT_BINARY_DIR}/python_package.dsv")
file(WRITE "${hook}" "prepend-non-duplicate;PYTHONPATH;${python_destination}\n")
ament_environment_hooks("${hook}")
