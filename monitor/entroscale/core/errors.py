"""The two faults that a user can mend. Each message gives the value and the remedy."""


class InputError(ValueError):
    """A file or stream cannot be read or written. The command exits with status 1."""


class SettingsError(ValueError):
    """A setting is wrong, or does not suit the signal. The command exits with status 2."""

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting
