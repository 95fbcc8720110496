# One light: what it shows now, and its schedule. Times are seconds on the header's clock.

uint8 RED=0
uint8 GREEN=1
uint8 AMBER=2

float64 position         # m, of the stop line. This names the signal
uint8 state              # What it truly shows, even against the schedule
float64 start            # s at which the first of the phases began
uint8[] phases           # The states of successive phases
float64[] earliest_ends  # s, for each phase
float64[] latest_ends    # s, for each phase; infinite if unknown
float64 cycle            # s after which the phases repeat; 0 if they do not
