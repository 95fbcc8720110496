# What a vehicle promises the one behind it, and asks of the one ahead. docs/platooning.md derives it.

std_msgs/Header header  # The stamp of the state that this goes with
uint32 vehicle          # The sender
float64 position        # m, of its front bumper, so that a follower can tell it from other traffic
float64 speed           # m/s
float64 limit           # m/s^2 that it will not brake harder than; infinite if it promises nothing
float64 slack           # m/s by which its speed may fall below a line of that slope
float64 lasts           # s after the stamp for which that holds
bool asks               # Whether it counts on a promise from the one ahead, or would like to
float64 heard_age       # s by which the newest message that it has from that one is older than this
float64 easing     # m/s by which it asks the front to ease off, so that those behind close up
