"""Fuel-saving platoon control through traffic lights and over hills."""

import sys

from ecoplatoon.moved import MovedModules
from ecoplatoon.native.finder import NativeModules

__version__ = "0.1.0"

sys.meta_path[:0] = MovedModules(), NativeModules()
