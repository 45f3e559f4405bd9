"""What the window remembers between runs. A damaged file only loses the memory."""

import json
import os
from pathlib import Path
from typing import Any, TypeVar

from PyQt6.QtCore import QSettings, QStandardPaths

T = TypeVar("T")
_MOST_RECENT = 8


class Preferences:
    """Kept in entroscale/window.ini under XDG_CONFIG_HOME, or else the platform's own folder."""

    def __init__(self, path: Path | None = None) -> None:
        usual = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.GenericConfigLocation
        )
        path = path or Path(os.environ.get("XDG_CONFIG_HOME") or usual, "entroscale", "window.ini")
        self._store = QSettings(str(path), QSettings.Format.IniFormat)

    def get(self, name: str, default: T) -> T:
        try:
            value = json.loads(self._store.value(name))
        except (TypeError, ValueError):
            return default
        return value if type(value) is type(default) else default

    def set(self, name: str, value: object) -> None:
        self._store.setValue(name, json.dumps(value))
        self._store.sync()

    @property
    def recent(self) -> dict[str, dict[str, Any]]:
        """The files last opened, newest first, each with the options that it was read with."""
        stored: dict[str, Any] = self.get("recent", {})
        return {path: options for path, options in stored.items() if isinstance(options, dict)}

    def amend_recent(self, path: Path, **options: str | None) -> None:
        """Its other options stay, and one that is None is forgotten."""
        merged = self.recent.get(str(path.absolute()), {}) | options
        self.add_recent(path, {name: value for name, value in merged.items() if value is not None})

    def add_recent(self, path: Path, options: dict[str, Any]) -> None:
        name = str(path.absolute())
        others = [(other, kept) for other, kept in self.recent.items() if other != name]
        self.set("recent", dict([(name, options), *others][:_MOST_RECENT]))
