"""Signal phase and timing (SPaT) as SAE J2735 and ETSI frames. Free of ROS."""
