"""Whatever moves the vehicles: simulators, and the adapters for real ones."""
