"""Green windows and the speed profile through them."""
