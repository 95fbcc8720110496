"""The braking contracts that let neighbours follow closely."""
