"""Writes the bytecode of what ecoplatoon imports, and of nothing else that is installed.

Without it, a process that may not write any would compile numba at every start. Compiling every
installed module instead takes minutes, and hundreds of megabytes.
"""

import contextlib
import importlib
import os
import pkgutil
import sys

from ecoplatoon.errors import InputError
from ecoplatoon.extras import NO_INSTALL


def import_all(name: str) -> None:
    package = importlib.import_module(name)
    for module in pkgutil.walk_packages(package.__path__, f"{name}.", onerror=lambda _: None):
        with contextlib.suppress(ImportError, InputError):  # It needs an extra that is not there.
            importlib.import_module(module.name)


if __name__ == "__main__":
    os.environ[NO_INSTALL] = "1"
    with contextlib.redirect_stdout(None):  # Some libraries greet whoever imports them.
        for name in sys.argv[1:]:
            import_all(name)
