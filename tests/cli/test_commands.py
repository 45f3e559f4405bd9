"""The command line."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import entroscale as es
from entroscale.demos import DEMOS
from tests.watching import COMMAND, command, program, rows, wait_until, write_edf

SHORT = ["--window", "4s", "--hop", "2s", "--scales", "3"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")


def without_display(**variables):
    gone = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return {name: value for name, value in os.environ.items() if name not in gone} | variables


def test_analyze_writes_every_digit_of_the_library_call(edf):
    done = command("analyze", edf, "--channels", "o2,o1", "--method", "vemse,mmse", *SHORT)
    assert done.stdout.startswith(
        "time_s,group,method,status,complexity_index,scale_1,scale_2,scale_3\n"
    )
    found = rows(done.stdout)
    assert [(row["time_s"], row["method"]) for row in found[:3]] == [
        *[("4.0", "vemse"), ("4.0", "mmse"), ("6.0", "vemse")]
    ]
    window = [signal.read(200, 600) for signal in reversed(es.read(edf).signals)]
    assert [float(found[2][f"scale_{s}"]) for s in (1, 2, 3)] == list(
        es.vemse(window, scales=3).entropy
    )
    assert (done.returncode, len(found)) == (0, 18)


def test_surrogates_add_columns_and_a_caution_is_told_once(tmp_path):
    wide = write_edf(tmp_path / "wide.edf", labels="abcdef")
    done = command("analyze", wide, "--channels=a,b,c,d,e,f", "--surrogates=2", *SHORT)
    assert list(rows(done.stdout)[0])[8::3] == ["surrogate_mean_1", "surrogate_sd_1"]
    assert float(rows(done.stdout)[0]["surrogate_sd_3"]) > 0
    assert done.stderr.count("Warning") == done.stderr.count("at most 5") == 1


def test_a_missing_sample_gives_empty_cells_and_its_reason(tmp_path):
    values = [f"{value:.4f}" for value in np.random.default_rng(0).standard_normal(800)]
    values[500] = ""
    (tmp_path / "x.csv").write_text(
        "time,Cz\n" + "".join(f"{i / 100},{v}\n" for i, v in enumerate(values))
    )
    done = command("analyze", tmp_path / "x.csv", *SHORT)
    assert done.stdout.splitlines()[2] == "6.0,Cz,vemse,missing,,,,"
    assert done.stderr.count("Cz has missing samples") == 1


def test_names_cannot_become_formulas_or_escapes(tmp_path):
    edf = write_edf(tmp_path / "x.edf", labels=["=A1", "O1"], annotations=[(1, "\x1b]0;title\x07")])
    assert rows(command("analyze", edf, *SHORT).stdout)[0]["group"] == "'=A1+O1"
    shown = command("replay", edf, *SHORT, "--headless", "--speed=max", "--group=\x1b[2J=O1")
    assert r"\x1b[2J" in shown.stdout
    assert r"\x1b]0;title\x07" in shown.stderr
    assert "\x1b" not in shown.stdout + shown.stderr


def test_info_describes_the_signals(edf):
    signals = json.loads(command("info", edf, "--json").stdout)["signals"]
    assert (
        signals[0].items()
        >= {"label": "O1..", "unit": "uV", "rate": 100, "n_samples": 2000}.items()
    )
    assert command("info", edf).stdout.splitlines()[2].split()[:5] == [
        "O1..",
        "uV",
        "100",
        "Hz",
        "2000",
    ]


def test_intervals_lists_beats_and_breaths_and_its_file_can_be_analysed(tmp_path):
    heart, table = DEMOS["heart"].load().path, tmp_path / "beats.csv"
    assert command("intervals", heart, "--output", table).returncode == 0
    found = rows(table.read_text())
    assert list(found[0]) == ["time_s", "kind", "interval_s", "accepted"]
    assert {(row["kind"], row["accepted"]) for row in found} == {
        (kind, verdict) for kind in ("beat", "breath") for verdict in ("true", "false")
    }
    direct, again = (es.analyze(path, es.Settings(preset="hrv"))[0] for path in (heart, table))
    assert again.curve.complexity_index == pytest.approx(direct.curve.complexity_index, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "status", "told"),
    [
        ("analyze nowhere.edf", 1, "nowhere.edf"),
        ("analyze noise.edf --channels O3", 2, "near matches: O2, O1"),
        ("replay noise.edf --headless --channels O3", 2, "near matches: O2, O1"),
        ("analyze noise.edf --windw 3s", 2, "--window"),
        ("analyze noise.edf --window soon", 2, "--window 'soon'"),
        ("analyze noise.edf --window 30s", 2, "at most 2000 samples"),
        ("analyze noise.edf --output noise.edf --overwrite", 2, "the file being read"),
        ("analyze noise.edf --output no/such/folder.csv", 1, "cannot write"),
        ("analyze noise.edf --config none.toml", 1, "none.toml"),
        ("replay noise.edf --headless --start 1h", 2, "lasts 20 s"),
        ("replay noise.edf --speed fast", 2, "or max"),
        ("intervals noise.edf", 2, "--ecg"),
        ("demo opera", 2, "regimes"),
    ],
)
def test_a_mistake_gets_one_line(edf, arguments, status, told):
    done = command(*arguments.split(), cwd=edf.parent)
    assert (done.returncode, done.stdout) == (status, "")
    assert len(done.stderr.splitlines()) == 1
    assert told in done.stderr


def test_an_output_file_is_replaced_only_when_asked(edf, tmp_path):
    out = tmp_path / "out.csv"
    out.write_text("precious")
    assert command("analyze", edf, "--output", out).returncode == 1
    assert out.read_text() == "precious"
    assert command("analyze", edf, "--output", out, "--overwrite").returncode == 0
    assert rows(out.read_text())[0]["status"] == "ok"


@pytest.mark.parametrize("mode", [["analyze"], ["replay", "--headless", "--loop", "--speed=max"]])
def test_a_closed_pipe_ends_quietly(edf, mode):
    arguments = [*COMMAND, *mode, edf, "--window=4s", "--hop=1", "--scales=3"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert b"rror" not in process.stderr.read()
    assert process.returncode == 0


@posix
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_monitor_closes_its_files(edf, tmp_path, how):
    path = tmp_path / "run.xdf"
    arguments = [
        *COMMAND,
        "replay",
        edf,
        "--headless",
        "--speed=4",
        "--loop",
        "--record",
        path,
        *SHORT,
    ]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"complexity index" in process.stdout.readline()
        process.send_signal(how)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 0
    assert es.read(path).warnings == ()


@posix
def test_a_terminal_gets_the_live_view_with_names_as_typed(edf):
    import pty

    ours, theirs = pty.openpty()
    flags = ["--headless", "--speed=20", "--group=[bold]x=O1", "--alarm-below=99", *SHORT]
    variables = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen([*COMMAND, "replay", edf, *flags], stdout=theirs, env=variables):
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while more := os.read(ours, 65536):
                shown += more
    os.close(ours)
    for text in ("Entropy by scale", "[bold]x", "ALARM [bold]x vemse is below 99.00", "▇"):
        assert text in shown.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
@pytest.mark.parametrize(
    ("variables", "told"),
    [({}, "there is no display"), ({"QT_QPA_PLATFORM": "nonesuch"}, "Qt cannot use the display")],
)
def test_without_a_usable_display_the_demo_says_so_and_runs_in_the_terminal(variables, told):
    done = program("demo", "--duration", "2s", env=without_display(**variables))
    assert told in done.stderr
    assert "White noise" in done.stderr
    assert done.stdout.split()[:4] == ["8.00", "s", "A+B", "vemse"]
    assert done.returncode == 0


@pytest.mark.parametrize("demo", [["anaesthesia"], ["heart"], ["ecg"], ["regimes", "--lsl"]])
def test_each_demo_gives_numbers(demo):
    done = command("demo", *demo, "--headless", "--duration=10s", "--output=-")
    assert (done.returncode, rows(done.stdout)[-1]["status"]) == (0, "ok")


def test_help_and_import_load_nothing_heavy():
    script = (
        "import sys, entroscale.cli\n"
        "try: entroscale.cli.main(['live', '--help'])\n"
        "finally: print(*{name.split('.')[0] for name in sys.modules}, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "--bandpass" in done.stdout
    heavy = {"numpy", "numba", "scipy", "pandas", "PyQt6", "pylsl", "edfio", "mne", "matplotlib"}
    assert heavy & set(done.stderr.split()) == set()


def sent_and_analysed(path, name, duration, speed, *flags):
    """The CSVs of `live` on what `send` plays, and of `analyze`."""
    sending = [*COMMAND, "send", path, "--name", name, "--speed", speed]
    with subprocess.Popen(sending, stderr=subprocess.PIPE, text=True) as process:
        try:
            offered = []
            while (line := process.stderr.readline()).startswith("Offering"):
                offered.append(line.split()[1].rstrip(":"))
            wait_until(lambda: name in command("streams", "--wait=1s").stdout)
            live = command(
                "live", *offered, "--headless", "--duration", duration, "--output=-", *flags
            )
        finally:
            process.kill()
    assert live.returncode == 0, live.stderr
    return rows(live.stdout), rows(command("analyze", path, *flags).stdout)


def assert_same_where_measured(live, analysed):
    measured = [row for row in live if row["status"] != "skipped"]
    assert len(measured) > len(live) / 2
    assert [row for row in measured if row not in analysed] == []


def test_what_is_sent_gives_the_same_csv_live_as_analysed(edf, senders):
    live, analysed = sent_and_analysed(edf, senders.name, "20s", "10", *SHORT)
    assert len(live) == len(analysed) == 9
    assert_same_where_measured(live, analysed)


def test_real_eeg_gives_the_same_csv_live_as_analysed(public_data, senders):
    path = public_data / "recordings/eegmmidb/S001R02.edf"
    flags = ["--channels=O1,O2", "--method=vemse,mmse"]
    live, analysed = sent_and_analysed(path, senders.name, "61s", "20", *flags)
    assert len(live) == len(analysed) > 90
    assert_same_where_measured(live, analysed)


def test_real_heartbeats_and_breaths_give_the_same_csv_live_as_analysed(public_data, senders):
    path = public_data / "recordings/fantasia/ecg_resp/f1o01m.hea"
    flags = ["--preset=cardiorespiratory", "--window=200", "--scales=2"]
    live, analysed = sent_and_analysed(path, senders.name, "400s", "max", *flags)
    assert len(live) > 15
    assert_same_where_measured(live[:-2], analysed)
