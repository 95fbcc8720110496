"""Fuel-saving platoon control through traffic lights and over hills."""

__version__ = "0.1.0"
