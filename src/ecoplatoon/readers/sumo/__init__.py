"""Importing a route through a SUMO network."""
