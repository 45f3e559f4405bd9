"""The product's mark: a complex signal's curve stays level where that of noise falls."""

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QIcon, QPainter, QPixmap

from entroscale.gui.theme import DARK, Look
from entroscale.gui.views.canvas import Canvas

_SIZE = 256


def icon() -> QIcon:
    picture = QPixmap(_SIZE, _SIZE)
    picture.fill(Qt.GlobalColor.transparent)
    painter, area = QPainter(picture), QRectF(picture.rect())
    canvas = Canvas(painter, area, (0.0, 6.0), (0.0, 1.0), Look())
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(DARK.raised))
    painter.drawRoundedRect(area, _SIZE / 5, _SIZE / 5)
    scales = np.linspace(1, 5, 4)
    for entropy, colour in ((0.78 / scales**0.75, 1), (0.66 - 0.22 / scales, 0)):
        canvas.line(scales, entropy, DARK.series[colour], 14)
        canvas.dots(scales, entropy, DARK.series[colour], "o", 32)
    painter.end()
    return QIcon(picture)
