"""The report's folder, in which only what an earlier report left is replaced unasked."""

import hashlib
import re
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from entroscale.core.errors import InputError

_REPORT_FILE = re.compile(r"report\.html|(curves|statistics|excluded)\.csv|figure-\d+\.svg")


class ReportFolder:
    """Tried at once, so that a bad path fails before hours of work."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        self.path, self._overwrite = path, overwrite
        self.results = path / ".entroscale"
        self._ledger = self.results / "written.txt"  # the digests of the files that are ours
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, and a report is a folder; choose another name")
        try:
            self._refuse_foreign_files()
            self.results.mkdir(parents=True, exist_ok=True)
            self._ledger.touch()
        except OSError as error:
            raise _failure(path, error) from None

    def write(self, files: Mapping[str, bytes]) -> None:
        self._refuse_foreign_files()
        stale = [file for file, ours in self._present().items() if ours and file.name not in files]
        # Entered first, so that the files are still known if writing them is interrupted.
        digests = self._written() | set(map(_digest, files.values()))
        write_whole(self._ledger, "\n".join(sorted(digests)).encode())
        for name, content in files.items():
            write_whole(self.path / name, content)
        for file in stale:
            file.unlink()

    def _written(self) -> set[str]:
        if not self._ledger.exists():
            return set()
        return set(self._ledger.read_text("ascii", "replace").split())

    def _present(self) -> dict[Path, bool]:
        """The files that have a report's names, and whether each is as a report left it."""
        written = self._written()
        return {
            file: file.is_file() and _digest(file.read_bytes()) in written
            for file in sorted(self.path.glob("*"))
            if _REPORT_FILE.fullmatch(file.name.lower())
        }

    def _refuse_foreign_files(self) -> None:
        for file, ours in self._present().items():
            if not ours and not self._overwrite:
                raise InputError(
                    f"{file} was made or changed by something else; move it, choose another "
                    "--report or add --overwrite"
                )


def write_whole(path: Path, content: bytes) -> None:
    """An interruption leaves the old file or the new one, never a part."""
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise _failure(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _failure(path: Path, error: OSError) -> InputError:
    return InputError(
        f"cannot write {path}: {error.strerror or error}; close it if it is open, free space or "
        "choose another place"
    )
