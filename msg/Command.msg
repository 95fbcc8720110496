# What a vehicle is to do, and why. It has passed the safety filter.

uint8 MODE_PLAN=0    # Tracks a plan, at the head of the platoon or of a part of it
uint8 MODE_FOLLOW=1  # Tracks the vehicles ahead by their predictions
uint8 MODE_SENSOR=2  # Follows by range sensor alone
uint8 MODE_CRUISE=3  # Has neither a plan nor anything to follow

uint8 FALLBACK_NONE=0
uint8 FALLBACK_SOLVE_FAILED=1     # Brakes, because the controller gave no answer
uint8 FALLBACK_PLANNER_SILENT=2   # Plans for itself
uint8 FALLBACK_RADIO_SILENT=3     # Does not hear the vehicle ahead
uint8 FALLBACK_SIGNAL_SILENT=4    # Holds back for a light that it does not hear
uint8 FALLBACK_COMMAND_EXPIRED=5  # Only in a plant's own record

uint8 HAZARD_NONE=0
uint8 HAZARD_VEHICLE_AHEAD=1
uint8 HAZARD_STOP_LINE=2

std_msgs/Header header  # The stamp of the state that this answers
uint32 vehicle          # The leader is 1
float64 traction        # N at the wheels, not negative
float64 brake           # N at the wheels, not negative; never together with traction
float64 acceleration    # m/s^2 that these forces give, for vehicles that close their own loop
float64 valid_for       # s after the stamp. From then on the vehicle must brake fully,
                        # or at the limit in its Agreement
uint8 mode              # One of MODE_*
uint8 fallback          # One of FALLBACK_*
uint8 hazard            # One of HAZARD_*: what made the safety filter overrule the controller
float64 solve_time      # s of wall-clock time in the solver
