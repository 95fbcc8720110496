"""`python -m ecoplatoon.native` makes the native build, unless it is there already."""

import sys

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.extras import require
from ecoplatoon.native.modules import BUILDS, fingerprint

if __name__ == "__main__":
    target = BUILDS / fingerprint()
    try:
        if not target.is_dir():
            require("native", "The native build")
            from ecoplatoon.native.build import build

            print("==> Compiling the control step", flush=True)
            build(target)
    except (InputError, RunError, OSError) as error:
        sys.exit(f"{error}\nThere is no native build. The sources give the same results, slower.")
