"""Fuel-saving platoon control through traffic lights and over hills."""

import sys

from ecoplatoon.moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.insert(0, MovedModules())
