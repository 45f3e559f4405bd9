"""Units of time and voltage."""

import re

SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}


def microvolts(unit: str) -> float | None:
    """How many one unit of a channel is, however that is spelled; None if it is no voltage.

    A channel that states no unit is taken to be in µV.
    """
    own = re.sub(r"[µμ]|micro", "u", re.sub(r"volts?", "v", unit.lower()))
    return MICROVOLTS.get(own.replace("milli", "m").replace("nano", "n") or "uv")
