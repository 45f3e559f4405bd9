"""Notices as the terminal words them."""

import sys

from entroscale.core.messages import Notice
from entroscale.core.text import printable


def say(notice: Notice) -> None:
    prefix = "" if notice.level == "info" else f"{notice.level.capitalize()}: "
    sys.stderr.write(f"{prefix}{printable(notice.text)}\n")
