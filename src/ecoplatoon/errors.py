"""The two ways in which a command can fail."""


class InputError(ValueError):
    """The user's file or argument is wrong. The message names the cause and the fix."""


class RunError(RuntimeError):
    """The input was sound, but the run could not go on."""
