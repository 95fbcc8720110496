# A long-term speed profile through the lights ahead. Sent only when there is a new one.

std_msgs/Header header  # The time of the first point
uint32 vehicle          # Whom it is for
float64 step            # s between points
float64[] positions     # m, of the front bumper
float64[] speeds        # m/s
string reason           # The event that called for it
bool solved             # False if planning failed and this is a fallback
float64 solve_time      # s of wall-clock time, window choice included
