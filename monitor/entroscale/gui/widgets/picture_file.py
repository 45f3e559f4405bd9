"""A widget saved as a picture."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice, QPoint, QRect, QSize, Qt
from PyQt6.QtGui import QImage, QPainter
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QAbstractButton, QLabel, QWidget

from entroscale.core.errors import InputError
from entroscale.outputs.destination import Destination

_SHARPNESS = 2  # a PNG's pixels for each of the screen's
_MARGIN = 6  # px
_WRAPPED = Qt.TextFlag.TextWordWrap.value


def save_picture(widget: QWidget, path: Path, caption: str) -> None:
    """As PNG or SVG, by the suffix, with no controls and a caption below. Raises InputError."""
    render = {".png": _png, ".svg": _svg}.get(path.suffix.lower())
    if render is None:
        raise InputError(f"{path.name} is no kind of picture here; end its name in .png or .svg")
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    wrapped = widget.fontMetrics().boundingRect(_inset(widget.rect()), _WRAPPED, caption)
    size = widget.size() + QSize(0, wrapped.height() + 2 * _MARGIN)
    render(size, buffer, partial(_render, widget, caption, size))
    destination = Destination(path, overwrite=True)
    try:
        path.write_bytes(buffer.data().data())
    except OSError as error:
        raise destination.failure(error) from None


def _png(size: QSize, buffer: QBuffer, draw: Callable[[QPainter], None]) -> None:
    image = QImage(size * _SHARPNESS, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SHARPNESS)
    draw(QPainter(image))
    image.save(buffer, "PNG")


def _svg(size: QSize, buffer: QBuffer, draw: Callable[[QPainter], None]) -> None:
    drawing = QSvgGenerator()
    drawing.setOutputDevice(buffer)
    drawing.setSize(size)
    drawing.setViewBox(QRect(QPoint(), size))
    drawing.setResolution(QImage(1, 1, QImage.Format.Format_RGB32).logicalDpiX())
    drawing.setTitle("entroscale")
    draw(QPainter(drawing))


def _inset(box: QRect) -> QRect:
    return box.adjusted(_MARGIN, _MARGIN, -_MARGIN, 0)


def _render(widget: QWidget, caption: str, size: QSize, painter: QPainter) -> None:
    whole, palette = QRect(QPoint(), size), (widget.window() or widget).palette()
    painter.fillRect(whole, palette.window())
    controls = [*widget.findChildren(QAbstractButton), *widget.findChildren(QLabel, "tip")]
    shown = [control for control in controls if control.isVisible()]
    for control in shown:
        control.hide()
    widget.render(painter, flags=QWidget.RenderFlag.DrawChildren)
    for control in shown:
        control.show()
    painter.setFont(widget.font())
    painter.setPen(palette.placeholderText().color())
    painter.drawText(_inset(whole.adjusted(0, widget.height(), 0, 0)), _WRAPPED, caption)
    painter.end()
