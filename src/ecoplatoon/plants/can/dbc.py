"""A DBC file, read one message at a time, so that a fault in any other does not matter."""

import difflib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cantools

from ecoplatoon.errors import InputError
from ecoplatoon.files.text import read_text

LARGEST_FILE = 32 * 2**20
LAST_STANDARD_ID = 0x7FF
EXTENDED = 1 << 31  # How the format marks a 29-bit identifier.

_MESSAGE = re.compile(
    r"^[ \t]*BO_[ \t]+(\d+)[ \t]+(\w+)[ \t]*:[ \t]*(\d+).*((?:\s*\n[ \t]*SG_[ \t].*)*)",
    re.MULTILINE,
)
_SIGNAL = re.compile(
    r'\s*SG_\s+(\w+)(\s+\w+)?\s*:\s*(\d+\s*\|\s*\d+\s*@[01][+-]\s*\(.*?\)\s*\[.*?\])\s*"([^"]*)"'
)


class Dbc:
    """Names are found in any letter case. `extra_signals` count where the file lacks them."""

    def __init__(self, path: Path, extra_signals: Mapping[str, str] | None = None) -> None:
        self.path, self._text = path, read_text(path, LARGEST_FILE)
        self._blocks = {block[2].lower(): block for block in _MESSAGE.finditer(self._text)}
        if not self._blocks:
            raise InputError(f"{path} is not a valid DBC file: it has no BO_ line.")
        self._messages: dict[str, Any] = {}
        self._extra: dict[str, list[re.Match[str]]] = {}
        for name, layout in (extra_signals or {}).items():
            message, _, signal = name.partition(".")
            if not (line := _SIGNAL.fullmatch(f"SG_ {signal} : {layout}")):
                raise InputError(
                    f"The profile's extra signal {name} should be written as in a DBC file, such "
                    f'as 24|1@0+ (1,0) [0|1] "", but is {layout!r}.'
                )
            self._extra.setdefault(message.lower(), []).append(line)

    def message(self, name: str) -> Any:
        """As cantools describes it."""
        if name.lower() not in self._messages:
            spellings = {key: block[2] for key, block in self._blocks.items()}
            self._check_known(name, spellings, "message")
            self._messages[name.lower()] = self._parse(self._blocks[name.lower()])
        return self._messages[name.lower()]

    def signal(self, name: str) -> Any:
        """`name` is MESSAGE.SIGNAL."""
        message, _, signal = name.partition(".")
        signals = {signal.name.lower(): signal for signal in self.message(message).signals}
        spellings = {key: signal.name for key, signal in signals.items()}
        self._check_known(signal, spellings, f"signal in {message} named")
        return signals[signal.lower()]

    def check_whole(self, name: str) -> None:
        """A message that is sent must have no unreadable signal, whose neutral value is unknown."""
        for line in filter(str.strip, self._blocks[name.lower()][4].splitlines()):
            if not _SIGNAL.match(line):
                raise InputError(
                    f"{self.path}: {name} has a signal that cannot be read: {line.strip()[:100]}"
                )

    def _check_known(self, name: str, spellings: dict[str, str], what: str) -> None:
        if name.lower() not in spellings:
            close = difflib.get_close_matches(name.lower(), spellings, n=1)
            hint = f" Did you mean {spellings[close[0]]}?" if close else ""
            raise InputError(f"{self.path} has no {what} {name}, which the profile names.{hint}")

    def _parse(self, block: re.Match[str]) -> Any:
        """Through a file of this one message. Real files have names that begin with a digit, which
        cantools refuses, so each name goes in behind an underscore."""
        written, name, length = block[1], block[2], block[3]
        number = int(written) | (EXTENDED if int(written) > LAST_STANDARD_ID else 0)
        signals = list(filter(None, map(_SIGNAL.match, block[4].splitlines())))
        own = {signal[1].lower() for signal in signals}
        signals += [s for s in self._extra.get(name.lower(), ()) if s[1].lower() not in own]
        lines = [f"BO_ {number} _{name}: {length} X"]
        lines += [f'SG_ _{s[1]}{s[2] or ""} : {s[3]} "{s[4]}" X' for s in signals]
        names = {signal[1] for signal in signals}
        for signal, kind in self._statements(rf"SIG_VALTYPE_\s+{written}\s+(\w+)\s*:?\s*([12])"):
            lines += [f"SIG_VALTYPE_ {number} _{signal} : {kind};"] * (signal in names)
        for signal, switch, spans in self._statements(
            rf"SG_MUL_VAL_\s+{written}\s+(\w+)\s+(\w+)([\d\s,-]+)"
        ):
            lines += [f"SG_MUL_VAL_ {number} _{signal} _{switch} {spans};"] * (signal in names)
        try:
            database: Any = cantools.database.load_string("\n".join(lines), "dbc", strict=False)
        except cantools.database.errors.UnsupportedDatabaseFormatError as error:
            raise InputError(f"{self.path}: the message {name} is not valid: {error}") from None
        starts = dict(
            self._statements(
                rf'BA_\s+"GenSigStartValue"\s+SG_\s+{written}\s+(\w+)\s+(-?\d+(?:\.\d*)?)'
            )
        )
        (message,) = database.messages
        message.name = name
        for signal in message.signals:
            signal.name = signal.name[1:]
            signal.multiplexer_signal = signal.multiplexer_signal and signal.multiplexer_signal[1:]
            signal.raw_initial = float(starts.get(signal.name, 0))
        message.refresh(strict=False)
        return message

    def _statements(self, pattern: str) -> list[Any]:
        return re.findall(rf"^[ \t]*{pattern}\s*;", self._text, re.MULTILINE)
