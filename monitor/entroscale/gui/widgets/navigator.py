"""Getting about in a recording that is reviewed, and how far its computing has come."""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QLineEdit, QProgressBar, QScrollBar, QWidget

from entroscale.gui.models.review import Review
from entroscale.gui.theme import Look
from entroscale.gui.views.scene import Scene
from entroscale.gui.widgets.controls import Choice, action_button, button, row
from entroscale.gui.widgets.transport import SPEEDS, speed_title

_STEPS = 1_000_000  # of the scroll bar


class Navigator(QWidget):
    scrolled = pyqtSignal(float, arguments=["share"])  # of the recording, before the view's start
    typed = pyqtSignal(str, arguments=["time"])
    toggled = pyqtSignal(arguments=[])  # the computing, off or on

    def __init__(self, play: QAction, zooms: list[QAction], has_clock: bool) -> None:
        super().__init__()
        self.play = action_button(play)
        self.speed = Choice({speed: speed_title(speed) for speed in SPEEDS})
        self.speed.display(1.0)
        self.speed.setToolTip("Speed ([ and ])")
        self.bar = QScrollBar(Qt.Orientation.Horizontal)
        self.bar.setAccessibleName("The stretch in view")
        self.bar.valueChanged.connect(lambda value: self.scrolled.emit(value / _STEPS))
        self.zooms = [button(sign, one.trigger) for sign, one in zip("+−", zooms, strict=True)]
        for zoom, action in zip(self.zooms, zooms, strict=True):
            zoom.setToolTip(action.toolTip())
        self.time = QLineEdit()
        self.time.setAccessibleName("The cursor's time")
        self.time.setToolTip("Type a time to go to (G)")
        self.time.returnPressed.connect(lambda: self.typed.emit(self.time.text()))
        self.of_day = Choice({False: "Elapsed", True: "Clock time"})
        self.of_day.setEnabled(has_clock)
        self.of_day.setToolTip("" if has_clock else "The file does not say when it began")
        self.progress, self.cancel = QProgressBar(), button("Cancel", self.toggled.emit)
        self._line = row(
            *(self.play, self.speed, self.bar, *self.zooms, self.time, self.of_day),
            *(self.progress, self.cancel),
        )
        self._line.setStretch(2, 1)
        self.setLayout(self._line)

    def ask_for_time(self) -> None:
        self.time.setFocus()
        self.time.selectAll()

    def restyle(self, look: Look) -> None:
        for widget, width in ((self.play, 70), (self.time, 84), (self.progress, 190)):
            widget.setFixedWidth(look.px(width))

    def present(self, scene: Scene, review: Review) -> None:
        start, end = (round(_STEPS * time / max(scene.horizon, 1e-9)) for time in scene.period)
        self.bar.blockSignals(True)
        self.bar.setRange(0, _STEPS - (end - start))
        self.bar.setPageStep(end - start)
        self.bar.setSingleStep((end - start) // 10)
        self.bar.setValue(start)
        self.bar.blockSignals(False)
        if not self.time.hasFocus():
            self.time.setText(scene.clock(scene.state.time))
        for widget in (self.progress, self.cancel):
            widget.setVisible(review.computing or review.cancelled)
        self.progress.setValue(int(100 * review.progress))
        self.progress.setFormat("Computing %p%" if review.computing else "Cancelled at %p%")
        self.cancel.setText("Cancel" if review.computing else "Go on")
