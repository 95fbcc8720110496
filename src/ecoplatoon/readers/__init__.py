"""Loading a scenario, and the roads, logs and traces that it names."""
