"""Small simulated tables in each dialect, and the values that they hold."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd

from entroscale.formats import text
from entroscale.formats.options import ReadOptions

N = 300
UNIX = 1_700_000_000
_random = np.random.default_rng(4)
X = (_random.normal(size=(N, 16)) * 40).round(3)
COUNTS = _random.integers(20_000, 45_000, size=(N, 4))
RR = (850 + 40 * np.sin(np.arange(N) * 1.4) + _random.normal(size=N) * 15).round().astype(int)


def opened(folder, content, name="table.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return text.read(path, ReadOptions(**options))


def values(recording):
    return np.column_stack([signal.read() for signal in recording.signals])


def labels(recording):
    return [signal.label for signal in recording.signals]


def kinds(recording):
    return [s.track.stream.channels[s.row].kind for s in recording.signals]


def gaps(recording):
    return [anchor.start for anchor in recording.tracks[0].anchors[1:]]


def lines(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def dates(seconds, spelling="%Y-%m-%dT%H:%M:%S.%f", start="2024-02-01 23:59:59.5"):
    moments = pd.Timestamp(start) + pd.to_timedelta(np.round(np.multiply(seconds, 1e3)), unit="ms")
    return list(moments.strftime(spelling))


def plain_rows(n=N):
    rows = ([f"{i / 250:.3f}", f"{X[i, 0]:.3f}", f"{X[i, 1]:.3f}"] for i in range(n))
    return [["time", "ECG", "Resp"], *rows]


def timed(stamps, name="time"):
    return lines([[name, "x"], *zip(stamps, np.resize(X[:, 0], len(stamps)), strict=True)])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def openbci(generation, kept=range(N)):
    head = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
    clock = dates(np.arange(N) // 10 / 25, "%H:%M:%S.%f")
    rows = [[i % 256, *X[i, :8], 0.04, 0.42, 0.238, clock[i]] for i in kept]
    if generation == "old":
        return head + lines(rows, ", ")
    head += "%Number of channels = 8\n"
    rows = [[*r[:-1], 0, UNIX + i // 10 / 25, 0, r[-1]] for i, r in zip(kept, rows, strict=True)]
    if generation == "zeros":
        return head + lines([[0.0] * 16]) + lines(rows, ", ")
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(8)), *["Other"] * 4]
    rows[50][-2] = 7
    return head + lines(
        [[*names, "Timestamp", "Marker Channel", "Timestamp (Formatted)"], *rows], ", "
    )


def brainflow(width, count, rate):
    table = np.zeros((N, width))
    table[:, 0], table[:, 1 : count + 1] = np.arange(N) % 256, X[:, :count]
    table[:, -2], table[100, -1] = UNIX + np.arange(N) // 5 * 5 / (rate * 1.002), 3
    return lines(([f"{value:.6f}" for value in row] for row in table), "\t")


def muse_lsl():
    stamps = UNIX + np.arange(N) / 256.1 - 0.01 * (np.arange(N) // 12 % 2)
    rows = ([f"{stamps[i]:.3f}", *X[i, :5], 2 * (i == 128)] for i in range(N))
    return lines([["timestamps", "TP9", "AF7", "AF8", "TP10", "Right AUX", "Marker0"], *rows])


def mind_monitor(step):
    stamps = dates(np.arange(N) * step, "%Y-%m-%d %H:%M:%S.%f")
    rows = [[stamps[i], X[i, 5], *X[i, :3], 1, 1.0, 85.0] for i in range(N)]
    rows.insert(129, [stamps[128], *[""] * 11, "/muse/elements/blink"])
    rows.insert(0, [stamps[0], *[""] * 7, "/muse/event/connected Muse-1"])
    names = "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,AUX_RIGHT,HeadBandOn,HSI_TP9,Battery,Elements\n"
    return names + lines(rows)


DEVICE = {
    "sensor": ["ECG", "RESPIRATION"],
    "label": ["A1", "A2"],
    "column": ["nSeq", "DI", "A1", "A2"],
    "sampling rate": 100,
}


def opensignals(header=None, kept=range(N), devices=1):
    head = f"# OpenSignals Text File Format\n# {json.dumps(header or {'00:07': DEVICE})}\n"
    rows = ([c for d in range(devices) for c in (i % 16, 0, *COUNTS[i, 2 * d :][:2])] for i in kept)
    return head + "# EndOfHeader\n" + lines(rows, "\t", "\t\n")


def e4(rate, width=1, start=UNIX):
    return lines([[f"{start:.6f}"] * width, [f"{rate:.6f}"] * width], ", ") + lines(X[:, :width])


def e4_ibi(kept=range(N)):
    ends = 20 + np.cumsum(RR) / 1000
    return f"{UNIX:.6f}, IBI\n" + lines([f"{ends[i]:.6f}", RR[i] / 1000] for i in kept)


def polar_ecg():
    phone = dates(np.arange(N) // 73 * 73 / 130)
    rows = ([phone[i], 599616050941733632 + round(i * 1e9 / 130), COUNTS[i, 0]] for i in range(N))
    return "Phone timestamp;sensor timestamp [ns];ecg [uV]\n" + lines(rows, ";", ";\n")


def polar_rr(kept=range(N)):
    phone = dates(np.ceil(np.cumsum(RR) / 1000))  # the strap reports once a second
    return "Phone timestamp;RR-interval [ms]\n" + lines(([phone[i], RR[i]] for i in kept), ";")


def polar_ppi():
    phone = dates(np.cumsum(RR) / 1000)
    rows = ([phone[i], RR[i], 10, int(i == 7), 1, 1, 70] for i in range(N))
    names = "Phone timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact;hr [bpm]"
    return names + "\n" + lines(rows, ";")


def rdsamp(name, unit, stamps):
    rows = ([stamp, *X[i, :2]] for i, stamp in enumerate(stamps))
    return f"'{name}','II','ABP'\n'{unit}','mV','mmHg'\n" + lines(rows)


def own_intervals():
    ends = 3 + np.cumsum(RR) / 1000
    rows = [[f"{ends[i]:.3f}", "beat", RR[i] / 1000, str(i != 9).lower()] for i in range(N)]
    rows.insert(5, [f"{ends[4] + 0.1:.3f}", "breath", 4.2, "true"])
    return "time_s,kind,interval_s,accepted\n" + lines(rows)


EVERY_DIALECT = {
    "plain": lines(plain_rows()),
    "decimal commas": lines(plain_rows(), ";").replace(".", ","),
    "dates": timed(dates(np.arange(N) / 250, "%d/%m/%Y %H:%M:%S.%f")),
    "rr": lines(RR[:, None]),
    "openbci old": openbci("old"),
    "openbci named": openbci("named"),
    "brainflow": brainflow(24, 8, 250),
    "muse-lsl": muse_lsl(),
    "mind monitor": mind_monitor(1 / 256),
    "opensignals": opensignals(),
    "e4": e4(32, 3),
    "e4 ibi": e4_ibi(),
    "polar ecg": polar_ecg(),
    "polar rr": polar_rr(),
    "polar ppi": polar_ppi(),
    "rdsamp": rdsamp("sample interval", "0.008 sec", range(N)),
    "intervals": own_intervals(),
}
