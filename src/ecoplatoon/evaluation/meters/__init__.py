"""Others' models of a car, as fuel meters for the speeds and slopes that a vehicle drove."""
