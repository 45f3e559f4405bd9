"""Every command's title and keys, in one table for the buttons, the menus and the guide."""

from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QWidget


class Command(NamedTuple):
    title: str
    keys: tuple[str, ...]
    help: str


# What cannot be undone takes Ctrl, in case a note is typed outside its field.
COMMANDS = {
    "guide": Command("Help", ("F1", "?"), "What am I looking at?"),
    "settings": Command("Settings", ("S",), "Show or hide the settings"),
    "baseline": Command("Set baseline", ("Ctrl+B",), "Take the last stretch as the baseline"),
    "acknowledge": Command("Acknowledge", ("A",), "Acknowledge the alarms"),
    "note": Command("Note", ("N",), "Type a note; Enter makes it a marker"),
    "record": Command("● Record", ("Ctrl+R",), "Start or stop recording"),
    "picture": Command("Picture of all views…", ("Ctrl+E",), "Export a picture of what is shown"),
    "table": Command("Trend as CSV…", ("Ctrl+Shift+E",), "Export the trend as CSV"),
    "comparison": Command("Comparison as CSV…", ("Ctrl+Shift+T",), "Export the comparison as CSV"),
    "annotations": Command("Annotations…", ("Ctrl+I",), "Take states and events from a file"),
    "compare": Command("Other file…", ("Ctrl+D",), "Set another recording against this one"),
    "go_to": Command("Go to", ("G",), "Type a time to go to, in a review"),
    "earlier": Command("Earlier", ("PgUp",), "Scroll a review back"),
    "later": Command("Later", ("PgDown",), "Scroll a review on"),
    "next": Command("Next series", ("Down",), "Choose the next series"),
    "previous": Command("Previous series", ("Up",), "Choose the previous series"),
    "overlay": Command("Overlay all series", ("O",), "Plot all series, or only the chosen one"),
    "zoom_in": Command("Shorter trend", ("+", "="), "Show a shorter trend"),
    "zoom_out": Command("Longer trend", ("-",), "Show a longer trend"),
    "escape": Command("Back", ("Esc",), "Go back to now, and to all views"),
    "play": Command("Pause", ("Space",), "Play or pause a recording"),
    "back": Command("Back", ("Left",), "Go back 10 s"),
    "forward": Command("Forward", ("Right",), "Go forward 10 s"),
    "restart": Command("Restart", ("Home",), "Go to the recording's start"),
    "slower": Command("Slower", ("[",), "Play slower"),
    "faster": Command("Faster", ("]",), "Play faster"),
    "loop": Command("Loop", ("L",), "Play again from the start at the end"),
    "messages": Command("Messages", ("M",), "List the messages so far"),
    "theme": Command("Dark or light", ("T",), "Switch between dark and light"),
    "full_screen": Command("Full screen", ("F11", "F"), "Enter or leave full screen"),
    "open": Command("Open a file…", ("Ctrl+O",), "Open a file, on the start page"),
    "leave": Command("‹ Start", ("Ctrl+W",), "End this run and go to the start page"),
    "quit": Command("Quit", ("Ctrl+Q",), "Close the window"),
}


class Commands:
    """The actions of one widget. Their keys work while it is in view."""

    def __init__(self, owner: QWidget) -> None:
        self._owner = owner
        self._actions: dict[str, QAction] = {}

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def add(
        self,
        name: str,
        perform: Callable[[], object],
        checkable: bool = False,
        command: Command | None = None,
    ) -> QAction:
        title, keys, help = command or COMMANDS[name]
        action = self._actions[name] = QAction(title, self._owner)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setToolTip(f"{help} ({native(keys[0])})")
        action.setCheckable(checkable)
        action.setAutoRepeat(not checkable)
        action.triggered.connect(lambda: perform())
        self._owner.addAction(action)
        return action


def native(key: str) -> str:
    """As this platform writes it: Ctrl is ⌘ on macOS."""
    return QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)
