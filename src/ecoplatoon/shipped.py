"""The scenarios, profiles and message definitions that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# An installed package carries config/ and msg/ inside it; a checkout has them at the root.
_ROOT = _PACKAGE if (_PACKAGE / "config").is_dir() else _PACKAGE.parents[1]
MESSAGE_FILES = _ROOT / "msg"


def shipped_files(folder: str) -> dict[str, Path]:
    """The YAML files in one folder of config/, by name."""
    return {path.stem: path for path in sorted((_ROOT / "config" / folder).glob("*.yaml"))}
