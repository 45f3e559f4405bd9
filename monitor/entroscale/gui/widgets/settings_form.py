"""Every setting as a field, built from the settings' own table."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from PyQt6.QtCore import QEvent, QPoint, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import (
    QApplication,
    QCheckBox,
    QFormLayout,
    QFrame,
    QGridLayout,
    QLabel,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from entroscale.core.errors import SettingsError
from entroscale.engine.methods import METHODS
from entroscale.engine.settings import FIELDS, Settings
from entroscale.gui.models.wording import PRESET_TITLES, setting_title, without_flags
from entroscale.gui.tasks import Refusal
from entroscale.gui.widgets.channel_picker import PICKED, ChannelPicker
from entroscale.gui.widgets.controls import MenuButton, button, column, label, row, tooltip

_HINTS = {
    "window": "automatic, or 10s",
    "hop": "automatic, or 250ms",
    "scales": "automatic, or 20",
    "m": "each method's own",
    "bins": "each method's own",
    "radius": "off, 30ms or 5uV",
    "score": "index, or slope:1-5",
    "smooth": "off, or 30s",
    "channels": "automatic",
    "region": "off, or frontal",
    "group": "none, or NAME=A,B; …",
    "exclude": "none",
    "ecg": "off, or auto",
    "resp": "off, or auto",
    "bandpass": "off, or 1-40",
    "notch": "off, auto or 50",
    "resample": "off, or 128",
    "reference": "off, or average",
    "artifact": "off, or 300uV",
    "baseline": "by hand, or 60s",
    "alarm_below": "off, 12.5 or 80%",
    "alarm_above": "off, 30 or 120%",
}
_SECTIONS = ("Analysis", "Channels", "Conditioning", "Alarms")  # first; the others follow


class _Methods(QWidget):
    """A box to tick for each method, read and written as the flag's text."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {name: QCheckBox(method.title) for name, method in METHODS.items()}
        self._order: list[str] = []
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for at, box in enumerate(self.boxes.values()):
            grid.addWidget(box, *divmod(at, 2))

    def text(self) -> str:
        names = dict.fromkeys([*self._order, *self.boxes])
        return ",".join(name for name in names if self.boxes[name].isChecked())

    def setText(self, text: str) -> None:
        self._order = text.split(",")
        for name, box in self.boxes.items():
            box.setChecked(name in self._order)


class _Switch(QCheckBox):
    def text(self) -> str:
        return "on" if self.isChecked() else "off"

    def setText(self, text: str | None) -> None:
        self.setChecked(text == "on")


class _Form(QFrame):
    """Nothing changes until Apply or Enter, so that several edits make one change."""

    proposed = pyqtSignal(object, arguments=["settings"])

    def __init__(self, sections: Iterable[str], labels: Callable[[], Sequence[str]]) -> None:
        super().__init__()
        self.fields: dict[str, QLineEdit | _Methods | _Switch] = {}
        self.problems: dict[str | None, QLabel] = {None: label(role="problem", wrap=True)}
        self.pickers: dict[str, MenuButton] = {}
        self._labels, self._base = labels, Settings()
        self._body = self._build(sections)

    def fill(self, settings: Settings) -> None:
        self._base = settings
        for name, field in self.fields.items():
            field.setText(settings.text(name))
        for problem in self.problems.values():
            problem.hide()

    def apply(self) -> None:
        texts = {name: field.text() for name, field in self.fields.items()}
        # A channel with a comma in its name would not survive being typed, so only edits are read.
        edits = {name: text for name, text in texts.items() if text != self._base.text(name)}
        try:
            if texts.get("method") == "":
                raise SettingsError("tick at least one method", "method")
            self.proposed.emit(Settings(**self._base.given() | edits))
        except SettingsError as refusal:
            self.refuse(refusal)

    def refuse(self, refusal: Refusal) -> None:
        """Explain it under the field at fault."""
        name = refusal.setting if isinstance(refusal, SettingsError) else None
        shown = self.problems.get(name, self.problems[None])
        shown.setText(f"⚠ {without_flags(str(refusal))}")
        for problem in self.problems.values():
            problem.setVisible(problem is shown)

    def event(self, event: QEvent | None) -> bool:
        """Space and the arrows belong to the field in hand here, not to the replay."""
        if isinstance(event, QKeyEvent):
            key, kind = Qt.Key, event.type()
            own = event.key() in (key.Key_Space, key.Key_Up, key.Key_Down)
            if kind == QEvent.Type.ShortcutOverride and own:
                event.accept()
                return True
            if kind == QEvent.Type.KeyPress and event.key() in (key.Key_Return, key.Key_Enter):
                self.apply()
                return True
        return super().event(event)

    def _build(self, sections: Iterable[str]) -> QWidget:
        body = QWidget()
        body.setObjectName("clear")
        form = QFormLayout(body)
        form.setContentsMargins(2, 0, 8, 0)
        form.setVerticalSpacing(5)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for section in sections:
            heading = label(section, "heading")
            heading.setContentsMargins(0, 10 if form.rowCount() else 0, 0, 0)
            form.addRow(heading)
            for name in (name for name, field in FIELDS.items() if field.section == section):
                self._add_field(form, name)
        return body

    def _add_field(self, form: QFormLayout, name: str) -> None:
        field: QLineEdit | _Methods | _Switch
        title = label(setting_title(name), "muted")
        if name == "method":
            form.addRow(field := _Methods())
        elif not FIELDS[name].metavar:
            form.addRow(title, field := _Switch())
        else:
            field = QLineEdit()
            field.setPlaceholderText(_HINTS.get(name, ""))
            line = row(field, gap=3)
            if name in PICKED:
                self.pickers[name] = ChannelPicker(name, field, self._labels)
                line.addWidget(self.pickers[name])
            form.addRow(title, line)
        field.setToolTip(tooltip(FIELDS[name].help))
        field.setAccessibleName(setting_title(name))
        self.fields[name], self.problems[name] = field, label(role="problem", wrap=True)
        form.addRow(self.problems[name])


class LimitsForm(_Form):
    """The alarms' settings alone, as a popup under a card."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(["Alarms"], list)
        QWidget.setParent(self, parent, Qt.WindowType.Popup)
        self.setObjectName("popup")
        apply = row(
            label("For every series", "muted"), None, button("Apply", self.apply, "primary")
        )
        self.setLayout(column(self._body, self.problems[None], apply, margin=10))

    def pop_up(self, settings: Settings, corner: QPoint) -> None:
        self.fill(settings)
        self.adjustSize()
        if screen := self.screen():
            room = screen.availableGeometry().bottomRight() - self.rect().bottomRight()
            corner = QPoint(min(corner.x(), room.x()), min(corner.y(), room.y()))
        self.move(corner)
        self.show()
        self.fields["alarm_below"].setFocus()


class SettingsForm(_Form):
    load_asked, save_asked = pyqtSignal(arguments=[]), pyqtSignal(arguments=[])

    def __init__(self, labels: Callable[[], Sequence[str]]) -> None:
        super().__init__(dict.fromkeys([*_SECTIONS, *(f.section for f in FIELDS.values())]), labels)
        self._help = label("Enter applies what you have changed.", "muted", wrap=True)
        self._scroll = QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setWidget(self._body)
        self.presets = MenuButton("Preset")
        for name, title in PRESET_TITLES.items():
            self.presets.add(title, partial(self._use_preset, name))
        load, save = button("Load…", self.load_asked.emit), button("Save…", self.save_asked.emit)
        buttons = row(self.presets, load, save, None, button("Apply", self.apply, "primary"), gap=4)
        self.setObjectName("panel")
        self.setLayout(column(self._scroll, self._help, self.problems[None], buttons, margin=10))
        self.fill(self._base)
        application: object = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._explain)

    def propose(self, settings: Settings) -> None:
        self.fill(settings)
        self.proposed.emit(settings)

    def refuse(self, refusal: Refusal) -> None:
        super().refuse(refusal)
        if isinstance(refusal, SettingsError) and (field := self.fields.get(refusal.setting or "")):
            self._scroll.ensureWidgetVisible(field, 0, self._scroll.height() // 3)

    def _use_preset(self, name: str | None) -> None:
        try:
            self.propose(Settings(preset=name).with_alarms_of(self._base))
        except SettingsError as refusal:  # such as a limit in per cent, for a slope
            self.refuse(refusal)

    def _explain(self, _: QWidget | None, focused: QWidget | None) -> None:
        for name, field in self.fields.items():
            if field is focused:
                self._help.setText(FIELDS[name].help)
