"""Figures from finished runs: fuel, events, savings and fits to a vehicle."""
