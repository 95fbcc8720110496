"""The parts of the search in sceptic.py. But for `restart`, they use only `ecoplatoon.api`."""
