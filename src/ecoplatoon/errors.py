"""The two ways in which a command can fail."""


class InputError(ValueError):
    """The user's file or argument is wrong. The message names the cause and the fix."""


class UnknownKeyError(InputError, KeyError):
    """A path that leads nowhere in a scenario. Its argument is that path."""

    def __str__(self) -> str:
        return f"the scenario has no key {self.args[0]!r}."


class RunError(RuntimeError):
    """The input was sound, but the run could not go on."""
