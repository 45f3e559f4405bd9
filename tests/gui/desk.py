"""Working the window as a user does: by keys and clicks."""

from PyQt6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QMouseEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog, QLineEdit

from entroscale.formats.reading import read
from entroscale.gui.models.review import Review
from entroscale.gui.window import Window
from entroscale.launch import Launcher

QUICK = {"window": "4s", "hop": "500ms", "scales": 3}


class Desk:
    def __init__(self, qtbot):
        self._qtbot = qtbot
        self.window = None

    def open(self, run=None, **how):
        self.close()
        self.window = Window(run, **how)
        self.window.resize(1280, 720)
        self.window.show()
        self.activate()
        return self.window

    def replay(self, path, start=10.0, **settings):
        """Paused at `start`, with that moment's numbers in view."""
        run = Launcher(QUICK | settings, interactive=True).replay(read(path), start=start)
        run.session.source.paused = True
        self.open(run)
        self.until(lambda: self.cards and self.cards[0].status not in ("preparing", "waiting"))
        self.until(lambda: "paused" in self.page.status.link.text())
        self.catch_up()
        return self.page

    def review(self, path, annotations=None, **settings):
        self.open(Review(read(path, annotations=annotations), QUICK | settings))
        return self.computed()

    def computed(self):
        """Once a review has all its Readings, and the signal at its cursor."""
        self.until(lambda: self.page and self.page.review.complete)
        self.until(lambda: all(other.complete for other in self.page.comparing.others))
        self.settle()
        self.until(lambda: self.page.review.caught_up)
        self.settle()
        return self.page

    def play_to_end(self):
        self.page.transport.speed.entries.actions()[-1].trigger()
        self.press("Space")
        self.until(lambda: "ended" in self.page.status.link.text())
        self.catch_up()
        self.settle()

    def catch_up(self):
        """The window's models hear of everything a moment after the board."""
        session = self.page.run.session
        session.settle()
        self.until(lambda: not any(queue.values for queue in session.outputs.queues))

    def close(self):
        if self.window:
            self.window.end()
            self.window.finish()
            self.window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            self.window = None

    @property
    def page(self):
        return self.window.page

    @property
    def cards(self):
        return self.page.cards.cards if self.page else []

    def activate(self):
        self.window.activateWindow()
        # A run that ends at once closes the window before it is active.
        self.until(lambda: self.window.isActiveWindow() or not self.window.isVisible())

    def until(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)

    def settle(self):
        """Give every part its turn to draw, without waiting for the timer."""
        for _ in range(12):
            self.page.draw_frame()
            QApplication.processEvents()

    def press(self, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            target = QApplication.focusWidget() or self.window
            QTest.keyClick(target, combination.key(), combination.keyboardModifiers())

    def click(self, widget, at=None):
        place = widget.rect().center() if at is None else at
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=place)

    def drag(self, view, start, end):
        area, left = view.plot.viewport(), Qt.MouseButton.LeftButton
        QTest.mousePress(area, left, pos=self.place(view, start))
        QTest.mouseMove(area, self.place(view, (start + end) / 2))
        QTest.mouseRelease(area, left, pos=self.place(view, end))

    def drop(self, widget, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        held = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
        how = (Qt.DropAction.CopyAction, data, *held)
        QApplication.sendEvent(widget, QDragEnterEvent(QPoint(9, 9), *how))
        QApplication.sendEvent(widget, QDropEvent(QPointF(9, 9), *how))

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        self.press("Del")
        QTest.keyClicks(field, text)

    def set(self, **texts):
        if not self.page.form.isVisible():
            self.press("S")
        for name, text in texts.items():
            self.type(self.page.form.fields[name], text)
        self.press("Return")

    def choose_file(self, path):
        (dialog,) = [d for d in self.window.findChildren(QFileDialog) if d.isVisible()]
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))
        QTest.keyClick(field, Qt.Key.Key_Return)
        self.activate()

    def place(self, view, x, y=None):
        y = sum(view.ys) / 2 if y is None else y
        return view.plot.mapFromScene(view.box.mapViewToScene(QPointF(x, y)))

    def hover(self, view, x, y=None):
        at, none = QPointF(self.place(view, x, y)), Qt.MouseButton.NoButton
        move = QMouseEvent(
            QEvent.Type.MouseMove, at, at, none, none, Qt.KeyboardModifier.NoModifier
        )
        QApplication.sendEvent(view.plot.viewport(), move)
        return view.tip.text() if view.tip.isVisible() else ""
