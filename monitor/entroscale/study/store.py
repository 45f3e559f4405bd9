"""Finished jobs on disk, so that a run redoes only what is missing or outdated."""

import hashlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from entroscale.core.errors import InputError
from entroscale.formats.companions import header_naming, header_text, neighbours
from entroscale.study.folder import write_whole
from entroscale.study.job import Average, Job, Outcome

_SIDECAR_DEPTH = 4  # BIDS lets a table inherit from this many folders


class Store:
    """A file for each outcome, named for the job, this version, and the state of its files."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._version = folder, version("entroscale")
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def place(self, job: Job) -> Path:
        """Ask before the job runs: a file that changes meanwhile then outdates the outcome."""
        stamps = [_stamp(file) for file in sorted(self._sources(Path(job.path)))]
        facts = [self._version, job.path, job.span, job.settings.as_dict(), asdict(job.options)]
        digest = hashlib.sha256(json.dumps([facts, stamps]).encode()).hexdigest()
        return self._folder / f"{digest[:32]}.json"

    def _sources(self, path: Path) -> set[Path]:
        """The files that a reader may open for this one. One too many costs only time."""
        files = {path, *self._namesakes(path, _stem(path.name))}
        with suppress(OSError, InputError):  # the job will report it
            for data, suffix in ((".dat", ".hea"), (".eeg", ".vhdr")):
                if path.suffix.lower() == data and (header := header_naming(path, suffix)):
                    files.add(header)
            for header in [file for file in files if file.suffix.lower() in (".hea", ".vhdr")]:
                for word in re.findall(r"(?m)^(?:DataFile=([^\r\n]+)|(\S+))", header_text(header)):
                    files.update(self._namesakes(path, _stem("".join(word).strip())))
        if path.suffix.lower() == ".set" and len(files) == 1:
            files.update(path.parent.glob("*.fdt"))  # it may name data of another stem
        if path.name.endswith((".tsv", ".tsv.gz")):
            for folder in path.parents[:_SIDECAR_DEPTH]:
                files.update(folder.glob("*physio.json"), folder.glob("*stim.json"))
        return files

    def _namesakes(self, path: Path, stem: str) -> Iterator[Path]:
        if path.parent not in self._listings:
            listing = self._listings[path.parent] = defaultdict(list)
            for name in neighbours(path):
                listing[_stem(name)].append(name)
        return (path.parent / name for name in self._listings[path.parent].get(stem, []))


def _stem(name: str) -> str:
    """What the files of one recording share; those of a split FIF file are numbered."""
    name = re.sub(r"(-\d+|_split-\d+\w*)\.fif$", ".fif", name.lower().removesuffix(".gz"))
    return name.rpartition(".")[0] or name


def _stamp(file: Path) -> tuple[object, ...]:
    try:
        state = file.stat()
    except (OSError, ValueError):
        return (os.fspath(file),)
    # A copy can keep the size and the time of writing, but not the time of change.
    return os.fspath(file), state.st_size, state.st_mtime_ns, state.st_ctime_ns


def load(place: Path) -> Outcome | None:
    try:
        kept = json.loads(place.read_bytes())
        averages = tuple(Average(**average) for average in kept["averages"])
        return Outcome(kept["status"], kept["reason"], averages, tuple(kept["notes"]))
    except (OSError, ValueError, LookupError, TypeError):
        return None


def save(place: Path, outcome: Outcome) -> None:
    write_whole(place, json.dumps(asdict(outcome)).encode())
