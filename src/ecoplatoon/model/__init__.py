"""Vehicles, roads, signals and the messages that describe them."""
