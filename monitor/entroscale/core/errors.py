"""The two faults that a user can mend. Each message gives the value and the remedy."""

import errno
import os
import stat
import sys
from typing import IO, Any


class InputError(ValueError):
    """A file or stream cannot be read or written. The command exits with status 1.

    It is a ValueError, whose message is one line that says what is wrong and what to do.

    >>> import entroscale as es
    >>> try:
    ...     es.read("absent.edf")
    ... except es.InputError as error:
    ...     print(error)
    There is no file absent.edf. Check the path.
    """


class SettingsError(ValueError):
    """A setting is wrong, or does not suit the signal. The command exits with status 2.

    It is a ValueError, whose message is one line that says what is wrong and what to do.

    Attributes:
        setting: The field of `Settings` that is at fault, or None if no single one is.

    >>> import entroscale as es
    >>> try:
    ...     es.Settings(m=0)
    ... except es.SettingsError as error:
    ...     print(error.setting)
    m
    """

    setting: str | None

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


def is_closed_pipe(error: BaseException, file: IO[Any]) -> bool:
    """Whether writing to the file failed because its reader has had enough.

    Windows says EINVAL for that, as it does for a name that no file can have.
    """
    if isinstance(error, BrokenPipeError):
        return True
    if sys.platform != "win32" or not isinstance(error, OSError):
        return False
    unnamed = error.errno == errno.EINVAL and error.filename is None
    return unnamed and stat.S_ISFIFO(os.fstat(file.fileno()).st_mode)
