"""Heavy dependencies that only some commands need."""

import contextlib
import importlib
import importlib.util

from ecoplatoon.errors import InputError

_MODULES = {
    "can": ("can", "cantools", "crccheck", "serial"),
    "fastsim": ("fastsim",),
    "parquet": ("pyarrow",),
    "spat": ("dpkt", "pycrate_asn1dir"),
    "sumo": ("libsumo", "sumo", "sumolib"),
    "sweep": ("distributed",),
    "view": ("rerun",),
}
SUMO_LIBRARIES = "libatomic1 libgl1 libx11-6 libxext6 libxrender1"  # Its wheel leaves them out.


def require(extra: str, purpose: str) -> None:
    for module in _MODULES[extra]:
        spec = importlib.util.find_spec(module)
        # A folder of that name in the working directory is found too, but has no origin.
        if spec is None or spec.origin is None:
            raise InputError(
                f"{purpose} needs the `{extra}` extra, and {module} is not installed. "
                f'In the project\'s folder, run: pip install ".[{extra}]"'
            )
    if extra == "sumo":
        try:
            with contextlib.redirect_stdout(None):  # It prints a warning if pyarrow is installed.
                importlib.import_module("libsumo")
        except ImportError as error:
            raise InputError(
                f"{purpose} needs libsumo, which does not load: {error}. "
                f"Run: sudo apt-get install {SUMO_LIBRARIES}"
            ) from None
