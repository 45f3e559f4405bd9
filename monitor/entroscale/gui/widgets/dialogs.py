"""Asking for a file's name without stopping the monitor, and saving pictures."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice, QSize
from PyQt6.QtGui import QImage, QPainter
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QFileDialog, QPushButton, QWidget

from entroscale.core.errors import InputError
from entroscale.outputs.destination import Destination

_SHARPNESS = 2  # a PNG's pixels for each of the screen's


def ask_to_open(parent: QWidget, title: str, kinds: str, chosen: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title, filter=kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    _ask(dialog, chosen)


def ask_to_save(
    parent: QWidget, name: str, kinds: Mapping[str, str], chosen: Callable[[Path], object]
) -> None:
    """`kinds` gives each suffix its title. The dialog asks before a file is replaced."""
    suffixes = {f"{title} (*.{suffix})": suffix for suffix, title in kinds.items()}
    dialog = QFileDialog(parent, "Save", filter=";;".join(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(suffixes.get(kind)))
    dialog.selectFile(name)
    _ask(dialog, chosen)


def _ask(dialog: QFileDialog, chosen: Callable[[Path], object]) -> None:
    dialog.accepted.connect(lambda: chosen(Path(dialog.selectedFiles()[0])))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def save_picture(widget: QWidget, path: Path) -> None:
    """As PNG or SVG, by the suffix. Raises InputError."""
    render = {".png": _png, ".svg": _svg}.get(path.suffix.lower())
    if render is None:
        raise InputError(f"{path.name} is no kind of picture here; end its name in .png or .svg")
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    render(widget, buffer)
    destination = Destination(path, overwrite=True)
    try:
        path.write_bytes(buffer.data().data())
    except OSError as error:
        raise destination.failure(error) from None


def _png(widget: QWidget, buffer: QBuffer) -> None:
    size = QSize(widget.width() * _SHARPNESS, widget.height() * _SHARPNESS)
    image = QImage(size, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SHARPNESS)
    _render(widget, QPainter(image))
    image.save(buffer, "PNG")


def _svg(widget: QWidget, buffer: QBuffer) -> None:
    drawing = QSvgGenerator()
    drawing.setOutputDevice(buffer)
    drawing.setSize(widget.size())
    drawing.setViewBox(widget.rect())
    drawing.setResolution(widget.logicalDpiX())
    drawing.setTitle("entroscale")
    _render(widget, QPainter(drawing))


def _render(widget: QWidget, painter: QPainter) -> None:
    painter.fillRect(widget.rect(), (widget.window() or widget).palette().window())
    buttons = [button for button in widget.findChildren(QPushButton, "quiet") if button.isVisible()]
    for button in buttons:
        button.hide()
    widget.render(painter, flags=QWidget.RenderFlag.DrawChildren)
    for button in buttons:
        button.show()
    painter.end()
