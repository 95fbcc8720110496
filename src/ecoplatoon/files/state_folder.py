"""Where a node keeps what must outlive it."""

import hashlib
import os
from pathlib import Path


def state_file(name: str, *key: object) -> Path:
    """One JSON file for each name and key. Its folder may not exist yet."""
    digest = hashlib.sha256(repr(key).encode()).hexdigest()[:12]
    home = os.environ.get("XDG_STATE_HOME") or Path(os.environ.get("HOME", "/"), ".local/state")
    folder = os.environ.get("STATE_DIRECTORY") or Path(home, "ecoplatoon")  # systemd sets it.
    return Path(folder, f"{name}-{digest}.json")
