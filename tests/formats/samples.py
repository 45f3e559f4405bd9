"""Small files of each binary format, built from known numbers without the product's code."""

import io
import struct
import warnings

import numpy as np
from scipy.io import savemat

from entroscale.core.errors import InputError
from entroscale.formats.reading import read


def digits(n_channels, n_samples, limit=500, seed=0):
    """(channels, samples) of integers that are never 0, so that invented zeros stand out."""
    rng = np.random.default_rng(seed)
    shape = (n_channels, n_samples)
    return rng.integers(1, limit, shape) * rng.choice([-1, 1], shape)


def values(recording):
    return np.array([signal.read() for signal in recording.signals])


def labels(recording):
    return [signal.label for signal in recording.signals]


def marks(recording):
    return [(round(marker.time, 6), marker.text) for marker in recording.markers]


def segments(track):
    return [(a.start, round(a.time, 6)) for a in track.anchors if a.index == 0]


def refusal(path, **options):
    """The one line with which the file is refused."""
    try:
        read(path, **options)
    except InputError as error:
        message = str(error)
    else:
        raise AssertionError(f"{path.name} was read")
    assert message.isprintable()
    return message


def edf(signals, *, duration=1, notes=None, bdf=False, plus="", n_records=None, unit="uV"):
    """`signals` has (label, digits as (records, samples)); a physical value is half a digit.

    `notes` has the annotation bytes of each record.
    """
    width, family = (3, "BDF") if bdf else (2, "EDF")
    count = len(signals[0][1]) if signals else len(notes)
    rows = [(label, unit, -1000, 1000, -2000, 2000, np.shape(d)[1]) for label, d in signals]
    rows += [(f"{family} Annotations", "", -1, 1, -32768, 32767, 40)] if notes else []
    label, units, low, high, digital_low, digital_high, samples = zip(*rows, strict=True)
    blank = [""] * len(rows)
    fields = [
        (["ÿBIOSEMI" if bdf else "0"], 8),
        (["X", "Startdate X"], 80),
        (["01.01.20", "00.00.00", 256 * (len(rows) + 1)], 8),
        ([family + plus if plus else ""], 44),
        ([count if n_records is None else n_records, duration], 8),
        ([len(rows)], 4),
        *[(label, 16), (blank, 80), (units, 8), (low, 8), (high, 8)],
        *[(digital_low, 8), (digital_high, 8), (blank, 80), (samples, 8), (blank, 32)],
    ]
    data = "".join(str(x).ljust(size) for items, size in fields for x in items).encode("latin-1")
    for record in range(count):
        for _, stored in signals:
            data += np.array(stored[record], "<i4").view("u1").reshape(-1, 4)[:, :width].tobytes()
        data += notes[record].ljust(40 * width, b"\0") if notes else b""
    return data


def onset(time, more=b""):
    return f"{time:+}".encode() + b"\x14\x14\0" + more


def chunk(tag, content, stream=None):
    body = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream)) + content
    return struct.pack("<BI", 4, len(body)) + body


XDF_START = b"XDF:" + chunk(1, b'<?xml version="1.0"?><info><version>1.0</version></info>')
_XDF_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4"}


def xdf_header(stream, name, n_channels, rate, form="float32", kind="EEG", channels=()):
    listed = "".join(f"<channel><label>{label}</label></channel>" for label in channels)
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{n_channels}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{listed}</channels></desc></info>"
    )
    return chunk(2, xml.encode(), stream)


def xdf_samples(stream, data, stamps, form="float32"):
    """`data` is (channels, samples); a stamp of None is left out, as LabRecorder does."""
    content = struct.pack("<BI", 4, len(stamps))
    for sample, stamp in zip(zip(*data, strict=True), stamps, strict=True):
        content += b"\0" if stamp is None else struct.pack("<Bd", 8, stamp)
        if form == "string":
            content += b"".join(struct.pack("<BI", 4, len(t.encode())) + t.encode() for t in sample)
        else:
            content += np.array(sample, _XDF_TYPES.get(form, "<f8")).tobytes()
    return chunk(3, content, stream)


def xdf_offset(stream, time, offset):
    return chunk(4, struct.pack("<dd", time, offset), stream)


def xdf_footer(stream):
    return chunk(6, b"<info></info>", stream)


def peer():
    """The wfdb package, which uses parts of pandas that warn."""
    with warnings.catch_warnings(action="ignore"):
        import wfdb
    return wfdb


def wfdb(folder, data, name="rec", rate=100, length=True, names=None):
    """A record in form 16 with a gain of 10; returns its header."""
    lines = [f"{name} {len(data)} {rate} {data.shape[1] if length else ''}"]
    for label in names or [f"s{i}" for i in range(len(data))]:
        lines.append(f"{name}.dat 16 10/mV 16 0 0 0 0 {label}")
    (folder / f"{name}.dat").write_bytes(data.T.astype("<i2").tobytes())
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
    return folder / f"{name}.hea"


def brainvision(folder, data, *, by_channel=False, form="INT_16", points=True, markers=()):
    """A recording at 250 Hz with a resolution of 0.5 µV; returns its header."""
    stored = data if by_channel else data.T
    if form == "ASCII":
        lines = ["a title", *(" ".join(["name", *(f"{x},0" for x in row)]) for row in stored)]
        content = "\r\n".join([*lines, ""]).encode()
    else:
        dtype = {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}[form]
        content = stored.astype(dtype).tobytes()
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]\nCodepage=UTF-8\nDataFile=rec.eeg\nMarkerFile=rec.vmrk",
        f"DataFormat={'ASCII' if form == 'ASCII' else 'BINARY'}",
        f"DataOrientation={'VECTORIZED' if by_channel else 'MULTIPLEXED'}",
        f"NumberOfChannels={len(data)}\nSamplingInterval=4000",
        f"DataPoints={data.shape[1]}" if points else "",
        f"[Binary Infos]\nBinaryFormat={form}",
        "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1\n[Channel Infos]",
        *(f"Ch{i}=E{i},,0.5,µV" for i in range(1, len(data) + 1)),
    ]
    events = [
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]",
        *(f"Mk{i}={marker}" for i, marker in enumerate(markers, 1)),
    ]
    (folder / "rec.eeg").write_bytes(content)
    (folder / "rec.vmrk").write_bytes("\n".join(events).encode())
    (folder / "rec.vhdr").write_bytes("\n".join(header).encode())
    return folder / "rec.vhdr"


def _written(path, content):
    path.write_bytes(content)
    return path


def _saved(path, save):
    content = io.BytesIO()
    save(content)
    return _written(path, content.getvalue())


def _edf(folder, bdf=False):
    notes = [onset(0), onset(0.04, b"+0.05\x14go\x14"), onset(5)]
    signals = [(label, digits(3, 10)) for label in ("a", "b", "Status")]
    content = edf(signals, duration=0.04, notes=notes, plus="+D", bdf=bdf)
    return _written(folder / "rec.edf", content)


def _xdf(folder):
    chunks = [xdf_header(1, "amp", 2, 250), xdf_header(2, "cues", 1, 0, "string")]
    chunks += [xdf_header(3, "RR", 1, 0), xdf_offset(1, 1, 0.5), xdf_offset(1, 2, 0.5)]
    chunks += [xdf_samples(1, digits(2, 5), [1 + i / 50, *[None] * 4]) for i in range(4)]
    chunks += [xdf_samples(2, [["go"]], [1.0], "string"), xdf_samples(3, [[0.8, 0.9]], [1, 2])]
    return _written(folder / "rec.xdf", b"".join([XDF_START, *chunks, xdf_footer(1)]))


def _segmented(folder):
    wfdb(folder, digits(2, 20), "one")
    (folder / "two.dat").write_bytes(bytes(range(90)))
    (folder / "two.hea").write_text(
        "two 2 250 20\ntwo.dat 212:1+3 5(2)\ntwo.dat 212 5 12 0 0 0 0 b"
    )
    return _written(folder / "rec.hea", b"rec/3 2 250 45\none 20\n~ 5\ntwo 20\n")


def _beats(folder):
    wfdb(folder, digits(2, 20), rate=250)
    words = [1 << 10 | 200, 28 << 10 | 5, 63 << 10 | 2, 0x4E28, 59 << 10, 0, 2000, 5 << 10, 1124, 0]
    return _written(folder / "rec.atr", struct.pack("<10H", *words))


def _mat(folder):
    inner = {"x": digits(2, 9), "t": np.arange(9) / 250, "labels": np.array(["a", "b"], object)}
    return _saved(folder / "rec.mat", lambda file: savemat(file, {"s": inner, "fs": 250}))


def _eeglab(folder):
    event = np.array([("boundary", 4.5), ("go", 2)], [("type", "O"), ("latency", "O")])
    fields = {"nbchan": 2, "pnts": 9, "srate": 250, "data": "rec.fdt", "event": event}
    (folder / "rec.fdt").write_bytes(digits(9, 2).astype("<f4").tobytes())
    return _saved(folder / "rec.set", lambda file: savemat(file, fields))


_MARKERS = ["New Segment,,1,1,0,20200101120000000000", "New Segment,,9,1,0", "Stimulus,S1,3,1,0"]

# Each writes a small recording at 250 Hz into a folder, and returns the file to open.
MAKERS = {
    "EDF": _edf,
    "BDF": lambda folder: _edf(folder, bdf=True),
    "XDF": _xdf,
    "WFDB": lambda folder: wfdb(folder, digits(2, 20), rate=250),
    "WFDB segments": _segmented,
    "WFDB beats": _beats,
    "BrainVision": lambda folder: brainvision(folder, digits(2, 20), markers=_MARKERS),
    "BrainVision text": lambda folder: brainvision(folder, digits(2, 20), form="ASCII"),
    "NumPy": lambda folder: _saved(folder / "rec.npy", lambda file: np.save(file, digits(2, 20))),
    "MAT": _mat,
    "MAT 4": lambda folder: _saved(
        folder / "rec.mat", lambda file: savemat(file, {"val": digits(2, 9)}, format="4")
    ),
    "EEGLAB": _eeglab,
}
