"""Colours and sizes. The series' hues follow Okabe and Ito's colour-blind-safe set."""

from dataclasses import dataclass

from PyQt6.QtGui import QColor, QFont, QPalette


@dataclass(frozen=True)
class Theme:
    name: str
    page: str
    panel: str
    raised: str
    rule: str
    text: str
    muted: str
    trace: str
    good: str
    caution: str
    alarm: str
    series: tuple[str, ...]

    @property
    def accent(self) -> str:
        return self.series[0]


DARK = Theme(
    "dark", "#0b0f15", "#151b24", "#222b38", "#2a3442", "#eef2f7", "#9aa8ba", "#c5d3e3",
    "#3ccf9f", "#ffc247", "#c62f3b",
    ("#56b4e9", "#f5a031", "#2fc79b", "#e890c1", "#f0e442", "#b3a4ff"),
)  # fmt: skip
LIGHT = Theme(
    "light", "#e9edf2", "#ffffff", "#dde3eb", "#d3dae3", "#141b24", "#526072", "#2c3c50",
    "#007a59", "#935800", "#c0202d",
    ("#0072b2", "#c85400", "#008562", "#b24f8a", "#7d6d00", "#5b4bb5"),
)  # fmt: skip
THEMES = {theme.name: theme for theme in (DARK, LIGHT)}


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def translucent(colour: str) -> str:
    """A shaded area's colour, for its key in a legend."""
    return faded(colour, 0.45).name(QColor.NameFormat.HexArgb)


@dataclass(frozen=True)
class Look:
    """A theme at a size: all grows with the window, to be read from afar, and shrinks to fit."""

    theme: Theme = DARK
    zoom: float = 1.0

    def px(self, size: float) -> int:
        return round(size * self.zoom)

    def font(self, size: float, bold: bool = False) -> QFont:
        font = QFont()
        font.setPixelSize(max(self.px(size), 1))
        font.setBold(bold)
        return font

    def palette(self) -> QPalette:
        t, role = self.theme, QPalette.ColorRole
        palette = QPalette(QColor(t.raised), QColor(t.page))
        for colour, roles in (
            (t.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
            (t.panel, (role.Base, role.AlternateBase, role.ToolTipBase, role.HighlightedText)),
            (t.accent, (role.Highlight, role.Link)),
            (t.muted, (role.PlaceholderText,)),
        ):
            for one in roles:
                palette.setColor(one, QColor(colour))
        return palette

    def style_sheet(self) -> str:
        t, px = self.theme, self.px
        return f"""
        QWidget {{ font-size: {px(13)}px; color: {t.text}; }}
        QWidget:disabled {{ color: {t.muted}; }}
        QMainWindow, QDialog {{ background: {t.page}; }}
        #panel {{ background: {t.panel}; border-radius: {px(8)}px; }}
        #clear, QScrollArea, QTextBrowser, QPlainTextEdit {{ background: {t.panel}; border: none; }}
        QTextBrowser, QPlainTextEdit {{ padding: {px(12)}px; }}
        #brand {{ font-size: {px(38)}px; font-weight: bold; }}
        #title {{ font-size: {px(17)}px; font-weight: bold; }}
        #caption {{ font-size: {px(17)}px; }}
        #heading {{ font-weight: bold; }}
        #muted {{ color: {t.muted}; }}
        #caution {{ color: {t.caution}; font-weight: bold; }}
        #problem {{ color: {t.caution}; }}
        #tip {{ background: {t.raised}; border: 1px solid {t.muted}; border-radius: {px(5)}px;
            padding: {px(5)}px {px(8)}px; }}
        #alarm {{ background: {t.alarm}; border-radius: {px(8)}px; }}
        #alarm QLabel {{ color: white; font-size: {px(20)}px; font-weight: bold; }}
        #alert {{ background: {t.panel}; border: 2px solid {t.caution}; border-radius: {px(8)}px; }}
        QPushButton, QToolButton {{ background: {t.raised}; border: 1px solid transparent;
            border-radius: {px(6)}px; padding: {px(5)}px {px(10)}px; }}
        QToolButton {{ padding: {px(4)}px {px(6)}px; }}
        QPushButton:hover, QToolButton:hover, QPushButton:focus, QToolButton:focus {{
            border-color: {t.accent}; }}
        QToolButton:checked, #primary:enabled {{ background: {t.accent}; color: {t.panel}; }}
        #record:checked {{ background: {t.alarm}; color: white; }}
        #quiet {{ background: none; color: {t.muted}; padding: 0 {px(3)}px; }}
        QToolButton::menu-indicator {{ image: none; }}
        QLineEdit {{ background: {t.page}; border: 1px solid {t.rule}; border-radius: {px(5)}px;
            padding: {px(4)}px; placeholder-text-color: {t.muted}; }}
        QLineEdit:focus {{ border-color: {t.accent}; }}
        QCheckBox::indicator {{ border: 1px solid {t.muted}; border-radius: {px(3)}px;
            width: {px(12)}px; height: {px(12)}px; }}
        QCheckBox::indicator:checked {{ background: {t.accent}; border-color: {t.accent}; }}
        QTreeView {{ background: {t.panel}; border: none; outline: none; }}
        QTreeView::item {{ padding: {px(6)}px {px(2)}px; }}
        QTreeView::item:hover {{ background: {t.raised}; }}
        QTreeView::item:selected {{ background: {t.accent}; color: {t.panel}; }}
        QHeaderView::section {{ background: {t.panel}; color: {t.muted}; border: none;
            border-bottom: 1px solid {t.rule}; padding: {px(4)}px; }}
        QMenu {{ menu-scrollable: 1; }}
        QMenu, QToolTip {{ background: {t.panel}; color: {t.text}; border: 1px solid {t.rule}; }}
        QMenu::item {{ padding: {px(5)}px {px(16)}px; }}
        QMenu::item:selected {{ background: {t.raised}; }}
        QSplitter::handle {{ background: none; }}
        QScrollBar:vertical {{ background: {t.panel}; width: {px(8)}px; }}
        QScrollBar::handle:vertical {{ background: {t.rule}; border-radius: {px(4)}px;
            min-height: {px(24)}px; }}
        QScrollBar:horizontal {{ background: {t.panel}; height: {px(14)}px; }}
        QScrollBar::handle:horizontal {{ background: {t.muted}; border-radius: {px(5)}px;
            min-width: {px(24)}px; margin: 2px 0; }}
        QProgressBar {{ background: {t.panel}; border: none; text-align: center; }}
        QProgressBar::chunk {{ background: {translucent(t.accent)}; }}
        #events::item {{ padding: {px(2)}px; }}
        #popup {{ background: {t.panel}; border: 1px solid {t.muted}; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; width: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
        """
