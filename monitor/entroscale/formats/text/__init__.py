"""Text tables, however they were saved: one reader, and a short declaration for each dialect.

Bytes (`containers`, `source`) become a `table`, whose `plan` says what its columns are for;
`assembly` makes the Recording, with the rate and the gaps from `timing`.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from entroscale.formats.options import ReadOptions, check_options
from entroscale.formats.recording import Recording
from entroscale.formats.text.assembly import assemble
from entroscale.formats.text.containers import opened
from entroscale.formats.text.dialects import plan_for
from entroscale.formats.text.empatica import read_session
from entroscale.formats.text.table import read_table

__all__ = ["read"]


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a whole table into memory, or say in one line why it is no recording."""
    check_options(options)
    # A cell may hold 1e308; what overflows from it fails the test that it was computed for.
    with opened(path) as sources, np.errstate(all="ignore"):
        if len(sources) > 1:
            return read_session(path, sources, options)
        table = read_table(sources[0], options)
        return replace(assemble(table, plan_for(table, options), options), path=path)
