"""Choosing the reader for a file, by its content first and its name second."""

import math
import os
import re
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from entroscale.core.errors import InputError
from entroscale.core.limits import MAX_RATE
from entroscale.formats import packed
from entroscale.formats.companions import neighbours
from entroscale.formats.faults import contradicted, one_line, reported, unreadable
from entroscale.formats.options import ReadOptions, check_options
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import seen_stream


@dataclass(frozen=True)
class Format:
    """A module of this package with `read(path, options)`, and how to recognise its files.

    `magic` matches a file's first bytes. A format of several files names its `header`'s suffix,
    and its module has `owns(path)`: whether a header in the same folder claims that file.
    `suffixes` decide only where nothing else does, and never for a file that is text.
    """

    module: str
    suffixes: tuple[str, ...] = ()
    magic: bytes | None = None
    header: str | None = None

    def has_magic(self, head: bytes) -> bool:
        return self.magic is not None and re.match(self.magic, head, re.DOTALL) is not None

    def owns(self, path: Path) -> bool:
        return bool(self._reader().owns(path))

    def read(self, path: Path, options: ReadOptions) -> Recording:
        recording: Recording = self._reader().read(path, options)
        return recording

    def _reader(self) -> ModuleType:
        return import_module(f"entroscale.formats.{self.module}")


# The first row that recognises a file reads it.
FORMATS = (
    Format("edf.reader", (".edf", ".bdf"), rb"(0 {7}|\xffBIOSEMI)[^\n]{160}(\d\d\D\d\d\D\d\d){2}"),
    Format("xdf.reader", (".xdf",), rb"XDF:[\x01\x04\x08]"),
    Format("fif", (".fif",), rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14"),
    Format("npy", (".npy",), rb"\x93NUMPY"),
    Format("npz", (".npz",), rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy"),
    Format("brainvision.reader", (".eeg",), rb"(\xef\xbb\xbf)?Brain ?Vision [^\n]* File", ".vhdr"),
    Format("wfdb.reader", header=".hea"),
    Format("matlab.eeglab", (".fdt",), header=".set"),
    Format("matlab.reader", (".mat",), rb"MATLAB [57]\.\d MAT-file"),
    Format("wfdb.annotations", (".atr", ".ecg", ".qrs"), rb"\0X.\xfc## time resolution", ".hea"),
    Format("acq", (".acq",)),
    Format(
        "through_mne",
        (
            *(".gdf", ".cnt", ".raw", ".egi", ".data", ".nedf", ".nxe", ".sqd", ".con", ".cdt"),
            *(".ns3", ".snirf"),
        ),
        rb"GDF [12]\.\d|(EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d|(BCI2000V|HeaderLen)=",
        ".lay",
    ),
)
_FOLDERS = Format("through_mne", (".mff", ".ds", ".mefd"))
_TEXT = Format("text")
_HEAD = 1024  # bytes
_TEXTUAL = re.compile(rb"(\xff\xfe|\xfe\xff).*|(?=.*[\r\n])[^\0-\x08\x0e-\x19]*", re.DOTALL)


def read(
    path: str | os.PathLike[str],
    rate: float | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    annotations: str | os.PathLike[str] | None = None,
) -> Recording:
    """Open a recording. Its samples stay on disk until asked for, where the format allows.

    The format is told by the file's content: EDF, BDF, XDF, WFDB, BrainVision, EEGLAB, FIF,
    MATLAB, NumPy, BIOPAC, others that MNE reads, and tables such as CSV files and workbooks.
    Each signal keeps its own rate and unit, and nothing is resampled.

    Args:
        path: The file. Of a recording in several files, its header or its samples.
        rate: Samples a second, for a file that states none, or for a list of heartbeats' sample
            numbers. One that contradicts the file is refused.
        encoding: A table's code page, such as "cp1252". By default it is detected.
        decimal: A table's decimal mark, "." or ",". By default it is detected.
        time_unit: The unit of a column or vector of times: "s", "ms", "us" or "ns".
        annotations: A file of further states and events: an EDF+, a WFDB annotation file, or a
            table of onset, duration and label.

    Returns:
        The Recording. Look at its `warnings`: they say what was lost from a damaged file, and
        what had to be assumed.

    Raises:
        InputError: If a file or an option cannot be used. It is a ValueError of one line, which
            names the remedy; `--time-unit` there is `time_unit` here.

    >>> import numpy as np
    >>> np.savetxt("example.csv", np.sin(np.arange(500) / 10), header="PPG [mV]", comments="")
    >>> recording = read("example.csv", rate=100)
    >>> recording.duration, recording.warnings
    (5.0, ())
    >>> recording.signals[0].read(0, 3).round(3)
    array([0.   , 0.1  , 0.199])
    """
    options = ReadOptions(_valid_rate(rate), encoding, decimal, time_unit)
    try:
        recording = _read(Path(path), options, bool(annotations))
    except InputError:
        check_options(options)  # not before: a file that has no use for a wrong one opens
        raise
    if not recording.cues:  # a recorded run has the kinds that were found then
        with reported(Path(path)):
            recording = with_seen_kinds(recording)
    return with_annotations(recording, Path(annotations), options) if annotations else recording


def with_seen_kinds(recording: Recording) -> Recording:
    return recording.with_streams({track: seen_stream(track) for track in recording.tracks})


def with_annotations(recording: Recording, path: Path, options: ReadOptions) -> Recording:
    from entroscale.formats.annotations import annotated

    check_options(options)
    with reported(path):
        return annotated(recording, path, _format_of(path, _head(path)).module, options)


def _read(file: Path, options: ReadOptions, annotated: bool) -> Recording:
    with reported(file), np.errstate(all="ignore"):  # any bit pattern may turn up as a number
        is_folder = file.suffix.lower() in _FOLDERS.suffixes and file.is_dir()
        head = b"" if is_folder else _head(file)
        if is_folder:
            recording = _FOLDERS.read(file, options)
        elif head.startswith(packed.GZIP_MAGIC) and (inner := _packed_format(file)):
            recording = packed.read(file, lambda unpacked: inner.read(unpacked, options))
        elif (chosen := _format_of(file, head)) is _TEXT:
            return chosen.read(file, options)
        else:
            recording = chosen.read(file, options)
    # The annotations may be the table that these two are meant for.
    own = replace(options, encoding=None, decimal=None) if annotated else options
    return _reconciled(recording, own)


def _valid_rate(rate: float | None) -> float | None:
    if rate is not None and not 0 < rate <= MAX_RATE:
        raise InputError(f"--rate is {rate}; give a rate above 0 and up to {MAX_RATE:,.0f} Hz.")
    return None if rate is None else float(rate)


def _head(path: Path) -> bytes:
    if not path.is_file():
        raise _not_a_file(path)
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if not head:
        raise unreadable(path, "it is empty.")
    return head


def _packed_format(path: Path) -> Format | None:
    """The one-file format inside a gzip file. Tables see to their own unpacking."""
    head = packed.inner_head(path, _HEAD)
    return next((row for row in FORMATS if not row.header and row.has_magic(head)), None)


def _format_of(path: Path, head: bytes) -> Format:
    suffix = path.suffix.lower()
    headers = {name[name.rfind(".") :].lower() for name in neighbours(path)}
    for row in FORMATS:
        if suffix == row.header or row.has_magic(head):
            return row
        if row.header in headers and row.owns(path):
            return row
    named = (row for row in FORMATS if suffix in row.suffixes)
    return _TEXT if _TEXTUAL.fullmatch(head) else next(named, _TEXT)


def _not_a_file(path: Path) -> InputError:
    if path.is_dir():
        return InputError(f"{one_line(path)} is a folder. Name a recording in it.")
    if path.exists():
        return InputError(f"{one_line(path)} is a pipe or a device. Save it to a file first.")
    # PhysioNet names a record without a suffix.
    longer = [name for name in neighbours(path) if name.rpartition(".")[0] == path.name]
    hint = f"Did you mean {one_line(' or '.join(longer[:3]))}?" if longer else "Check the path."
    return InputError(f"There is no file {one_line(path, 400)}. {hint}")


def _reconciled(recording: Recording, options: ReadOptions) -> Recording:
    """See that no option passes in silence, and that the user learns why a file shows nothing."""
    path = recording.path
    if not recording.signals:
        held = f"{len(recording.markers)} markers but " if recording.markers else ""
        raise unreadable(path, " ".join([f"it holds {held}no signal.", *recording.warnings]))
    rates = sorted({track.stream.rate for track in recording.tracks if track.stream.rate})
    given = options.rate
    if given and rates and not any(math.isclose(given, rate, rel_tol=1e-6) for rate in rates):
        stated = ", ".join(f"{rate:g}" for rate in rates[:5])
        raise contradicted(path, f"states its own rate, {stated} Hz", given)
    flags = {"--encoding": options.encoding, "--decimal": options.decimal}
    holds_times = recording.format in ("MAT", "NPZ") or (recording.format == "NumPy" and not rates)
    if not holds_times:
        flags["--time-unit"] = options.time_unit
    unused = [f"{flag} is for tables and was not used." for flag in flags if flags[flag]]
    warnings = tuple(one_line(line, 600) for line in (*recording.warnings, *unused))
    return replace(recording, warnings=warnings)
