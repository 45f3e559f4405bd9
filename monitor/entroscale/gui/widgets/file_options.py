"""Asking for what a file does not say about itself."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFrame, QLineEdit

from entroscale.core.errors import InputError
from entroscale.core.text import printable
from entroscale.engine import values
from entroscale.formats.options import ReadOptions
from entroscale.formats.reading import read, with_annotations
from entroscale.formats.recording import Recording
from entroscale.gui.models.wording import setting_title
from entroscale.gui.widgets.controls import button, column, label, row

HINTS = {"rate": "Hz", "time_unit": "s, ms, us or ns", "decimal": ". or ,", "encoding": "utf-8"}


def read_as_answered(path: Path, answers: dict[str, Any]) -> Recording:
    """Raises InputError. Annotations that have since gone do not keep the recording shut."""
    options: dict[str, Any] = {name: str(answers[name]) for name in HINTS if name in answers}
    if "rate" in options:
        try:
            options["rate"] = values.frequency(options["rate"])
        except ValueError as remedy:
            raise InputError(f"--rate {options['rate']!r}: {remedy}") from None
    recording = read(path, **options)
    if annotations := answers.get("annotations"):
        try:
            return with_annotations(recording, Path(str(annotations)), ReadOptions())
        except InputError as refusal:
            return replace(recording, warnings=(*recording.warnings, str(refusal)))
    return recording


class FileOptions(QFrame):
    """The answers belong to one file, so that no other is read at its rate."""

    answered = pyqtSignal(object, dict, arguments=["path", "answers"])

    def __init__(self) -> None:
        super().__init__()
        self._path = Path()
        self._unasked: dict[str, Any] = {}  # what else is known of it, such as its annotations
        self._heading = label(role="heading", wrap=True)
        self.fields = {name: QLineEdit() for name in HINTS}
        line = row()
        for name, field in self.fields.items():
            field.setPlaceholderText(HINTS[name])
            field.setAccessibleName(setting_title(name))
            field.returnPressed.connect(self._answer)
            line.addWidget(label(setting_title(name), "muted"))
            line.addWidget(field)
        line.addWidget(button("Open", self._answer, "primary"))
        line.addWidget(button("Cancel", self.hide))
        self.setObjectName("panel")
        self.setLayout(column(self._heading, line, margin=12))
        self.hide()

    def ask(self, path: Path, answers: dict[str, Any], first: str = "rate") -> None:
        self._path = path
        self._unasked = {name: value for name, value in answers.items() if name not in HINTS}
        self._heading.setText(f"How should {printable(path.name)} be read?")
        for name, field in self.fields.items():
            field.setText(str(answers.get(name, "")))
        self.show()
        self.fields[first].setFocus()

    def _answer(self) -> None:
        texts = {name: field.text().strip() for name, field in self.fields.items()}
        answers = {name: text for name, text in texts.items() if text}
        self.answered.emit(self._path, self._unasked | answers)
