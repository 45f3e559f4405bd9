"""A file to be written, which never replaces another unasked."""

from pathlib import Path
from typing import IO, Any

from entroscale.core.errors import InputError

STANDARD_OUTPUT = Path("-")


class Destination:
    """Tried at once, so that a bad path fails early, but not touched until `open`."""

    def __init__(self, path: Path, overwrite: bool = False) -> None:
        self.path = path
        special = path.exists() and not path.is_file() and not path.is_dir()  # a pipe or device
        self.on_disk = not special
        self._mode = "w" if overwrite or special else "x"
        if not path.exists():
            self._open("xb").close()
            path.unlink()
        elif not special:
            self._open("ab" if overwrite or path.is_dir() else "xb").close()

    def open_text(self) -> IO[str]:
        return self._open(self._mode, encoding="utf-8", newline="")

    def open_unbuffered(self) -> IO[bytes]:
        return self._open(f"{self._mode}b", buffering=0)

    def sibling(self) -> "Destination":
        """The first free name of NAME-2, NAME-3, …"""
        copy = 2
        while (path := self.path.with_stem(f"{self.path.stem}-{copy}")).exists():
            copy += 1
        return Destination(path)

    def failure(self, error: OSError) -> InputError:
        why = error.strerror or error
        return InputError(f"cannot write {self.path}: {why}; free space or choose another place")

    def _open(self, mode: str, **how: Any) -> IO[Any]:
        try:
            return self.path.open(mode, **how)
        except FileExistsError:
            raise InputError(
                f"{self.path} exists; choose another name or add --overwrite"
            ) from None
        except OSError as error:
            why = error.strerror or error
            raise InputError(f"cannot write {self.path}: {why}; choose another place") from None


def destination(path: Path, overwrite: bool) -> Destination | None:
    """None stands for standard output."""
    return None if path == STANDARD_OUTPUT else Destination(path, overwrite)
