"""Run as a program: starts Qt, or prints why it cannot and fails."""

import os

_PACKAGES = (
    "on Debian or Ubuntu install libgl1 libegl1 libglib2.0-0 libfontconfig1 libdbus-1-3 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxkbcommon-x11-0"
)


def _fail(reason: str) -> None:
    print(reason, flush=True)
    os._exit(1)


def main() -> None:
    try:
        from PyQt6.QtCore import QtMsgType, qInstallMessageHandler
        from PyQt6.QtWidgets import QApplication
    except ImportError as error:
        return _fail(f"Qt cannot load ({error}); {_PACKAGES}")

    def listen(kind: QtMsgType, _context: object, message: str | None) -> None:
        if kind is QtMsgType.QtFatalMsg:
            _fail(f"Qt cannot use the display; check DISPLAY and QT_QPA_PLATFORM, and {_PACKAGES}")

    qInstallMessageHandler(listen)
    QApplication([])
    return None


if __name__ == "__main__":
    main()
