# An operator's order, as a controller's node received it. The command gate latches it.

std_msgs/Header header  # The last period before the order acts
uint32 vehicle          # The leader is 1
bool stop               # True: come to a controlled stop. False: drive on
