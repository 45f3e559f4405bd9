"""The TOML file of settings, however an editor saved it."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from entroscale.core.errors import InputError, SettingsError

_LARGEST = 1_000_000


def read(path: Path) -> dict[str, Any]:
    """The file's keys, with `alarm-below` read as `alarm_below`."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(content) > _LARGEST:
        raise SettingsError("this is over 1 MB, so no settings file; give a TOML file")
    if not content:
        raise SettingsError('the file is empty; write settings in it, such as window = "10s"')
    # No-break spaces come with text that is pasted from a page.
    text = re.sub(r"\r\n?", "\n", _decode(content)).replace("\xa0", " ")
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f'{error}; write each line like window = "10s"') from None
    if blank := [key for key, value in table.items() if value == ""]:
        raise SettingsError(f"{blank[0]} is empty; give it a value or remove its line")
    return {key.lower().replace("-", "_"): value for key, value in table.items()}


def write(path: Path, values: Mapping[str, Any]) -> None:
    try:
        path.write_bytes(f"# entroscale settings\n{tomli_w.dumps(values)}".encode())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


def _decode(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise SettingsError(f"line {line} is not UTF-8; save the file as UTF-8") from None
