"""Messages, tables and progress bars for the commands."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from entroscale.core.messages import Notice
from entroscale.core.text import printable
from entroscale.outputs.notices import say

if TYPE_CHECKING:
    from rich.progress import Progress


def tell(*lines: str, warning: bool = False) -> None:
    for line in lines:
        say(Notice(line, "warning" if warning else "info"))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns that are never wrapped or cut, so that names can be copied."""
    from rich.cells import cell_len, set_cell_size

    lines = [list(headings), *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(set_cell_size, line, widths)).rstrip())


def progress_bar(wanted: bool = True) -> "Progress":
    """On standard error, if that is a terminal. It goes away when done."""
    from rich.console import Console
    from rich.progress import Progress

    return Progress(
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not (wanted and sys.stderr.isatty()),
    )
