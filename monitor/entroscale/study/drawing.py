"""What all figures share. They need neither pyplot nor a screen, and a name stays mere text."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from entroscale.core.text import printable

# Okabe and Ito's colours, which stay apart in colour blindness; the marks do so in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c")
_MARKS = "os^Dv<>PX"
# For the scripts that Matplotlib's own font lacks, where the system has one of them.
_FALLBACKS = ("Arial", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "entroscale",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "savefig.dpi": 200,
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's own Matplotlib settings are, which hold again afterwards."""
    installed = set(font_manager.get_font_names())
    fonts = ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed), "sans-serif"]
    with style.context(["default", {**_STYLE, "font.family": fonts}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def look(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "marker": _MARKS[position % len(_MARKS)]}


def label(name: str, longest: int = 40) -> str:
    name = printable(name)
    half = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[-half:]}"


def legend(figure: Figure, entries: Sequence[tuple[Any, str]]) -> None:
    """Under the axes, where it hides no data."""
    longest = max(len(text) for _, text in entries)
    columns = max(1, min(len(entries), int(13 * figure.get_figwidth()) // (longest + 8)))
    handles = [handle for handle, _ in entries]
    # Matplotlib would drop a name that starts with an underscore.
    box = figure.legend(handles, ["-"] * len(entries), loc="outside lower center", ncols=columns)
    for shown, (_, text) in zip(box.get_texts(), entries, strict=True):
        shown.set_text(text)


def whole_numbers() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def as_curve(axes: Axes) -> None:
    axes.set(xlabel="Scale", ylabel="Entropy")
    axes.xaxis.set_major_locator(whole_numbers())


def rendered(figure: Figure, kind: str) -> bytes:
    """The same bytes for the same figure."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, metadata=_UNDATED.get(kind))
    return file.getvalue()
