"""The answer to "What am I looking at?"."""

import html

from PyQt6.QtWidgets import QDialog, QTextBrowser, QWidget

from entroscale.engine.score_names import RESEARCH_ONLY
from entroscale.gui.models.wording import DISCLAIMER
from entroscale.gui.widgets.commands import COMMANDS, native
from entroscale.gui.widgets.controls import button, column, row

TITLE = "What am I looking at?"
_TOPICS = {
    "Entropy by scale": "Entropy says how hard a signal is to predict. At scale 5 it is measured "
    "on averages of 5 samples, so larger scales show slower structure. Noise starts high and "
    "falls; a plain rhythm is low throughout; a complex signal stays high. Faint curves are "
    "earlier ones, a dashed one is the baseline, and a band shows the same samples shuffled "
    "(mean ± 2 SD): a curve outside it has structure in time.",
    "The large number": "The score: the complexity index, which is the sum of that curve, unless "
    "the card names another, such as how the curve falls over its first scales. Compare it only "
    f"with itself, under the same settings. {RESEARCH_ONLY}. The arrow "
    "says whether it has moved over about one window, by 5% or more (a slope, by 0.05) "
    "and by more than its noise explains. When the signal cannot be trusted, the "
    "reason takes the number's place. With Clean on, the bar is the share that was measured.",
    "Signal": "The samples as they are analysed, each channel on its own scale; the shaded "
    "stretch gave the latest number, less what is shaded as left out. A dot beside a name means "
    "good quality, a triangle a fault.",
    "Intervals": "The times between heartbeats, and between breaths. Crosses are beats left out "
    "as ectopic, missed or extra. A heart's card also gives the rates of the last 15 s of beats "
    "and the last minute of breaths, and the RMSSD of the last 5 minutes.",
    "Score and entropy over time": "The past, for up to a day. Hatching means no "
    "number. A dashed upright line is a change of settings: do not compare across it. Point for "
    "values, scroll to zoom, and click a moment to see its curve. The heat map shows the series "
    "whose card you clicked. Zoomed out, a line is the mean and its band the range.",
    "Spectrogram and scalp": "The power of the same windows by frequency, so that a change of "
    "entropy can be set against a change of rhythm; and each score at its electrodes.",
    "Reviewing a file": "Click a moment, or an event in the list, and the cards, curves and signal "
    "show it. Drag over stretches to compare their mean curves. Only windows that lie wholly "
    "inside count, and they overlap, so the SD describes them and tests nothing. Play runs the "
    "monitor, with its alarms, from the cursor.",
}


def _page() -> str:
    topics = "".join(f"<p><b>{title}.</b> {text}</p>" for title, text in _TOPICS.items())
    keys = [("1 to 9", "Enlarge one view")]
    keys += [(" or ".join(map(native, c.keys)), c.help) for c in COMMANDS.values()]
    rows = "".join(f"<tr><td><b>{html.escape(k)}</b> &nbsp;</td><td>{h}</td></tr>" for k, h in keys)
    return f"<h2>{TITLE}</h2><p><i>{DISCLAIMER}.</i></p>{topics}<h3>Keys</h3><table>{rows}</table>"


def show_text(parent: QWidget, title: str, text: QWidget) -> QDialog:
    """A dialog that leaves the monitor running and usable."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLayout(column(text, row(None, button("Close", dialog.close)), margin=16))
    dialog.resize(parent.width() * 3 // 5, parent.height() * 5 // 6)
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()
    return dialog


def show_guide(parent: QWidget) -> None:
    text = QTextBrowser()
    text.setHtml(_page())
    show_text(parent, TITLE, text)
