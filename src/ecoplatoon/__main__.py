#!/usr/bin/env python3
"""`python -m ecoplatoon`, and the `ecoplatoon` script of a colcon install."""

from ecoplatoon.cli.main import main

if __name__ == "__main__":
    main()
