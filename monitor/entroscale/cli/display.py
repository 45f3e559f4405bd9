"""Whether a window can open. Qt aborts the process when it cannot, so another process asks."""

import os
import subprocess
import sys


def why_no_window() -> str | None:
    if sys.platform in ("win32", "darwin"):
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return "there is no display"
    command = [sys.executable, "-P", "-m", "entroscale.gui.probe"]
    try:
        probe = subprocess.run(command, capture_output=True, text=True, timeout=20, check=False)
    except subprocess.TimeoutExpired:
        return "the display does not answer"
    return (probe.stdout.strip() or "Qt cannot start") if probe.returncode else None
