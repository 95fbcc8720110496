# Sent every period, so that a planner with nothing new can be told from a dead one.

std_msgs/Header header              # The stamp of the state that this answers
uint32 vehicle                      # Whom it plans for
builtin_interfaces/Time plan_stamp  # The stamp of its newest plan
