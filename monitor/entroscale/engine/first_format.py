"""How the release that wrote format 1 chose channels, so that its runs replay as they ran.

Nothing here may change.
"""

import re

from entroscale.core import roles
from entroscale.core.stream import Channel

NOT_MEASURED = ("aux", "misc", "stim", "ref_meg")

_SITE = r"(fp|af|f|fc|ft|c|t|tp|cp|p|po|o)(z|10|[1-9])"
_KINDS = {
    "aux": r"((left|right) )?aux( ?(left|right|\d+))?",
    "ecg": r"(.* )?(ecg|ekg)\d*( .*)?|(lead |ml)?(i|ii|iii)|av[rlf]|v[1-6]|mcl[1-6]",
    "eog": r"(.* )?[hvlr]?eog\w?( .*)?",
    "emg": r"(.* )?emg\d*( .*)?",
    "eeg": rf"(.* )?eeg\d*( .*)?|{_SITE}( ({_SITE}|ref|le|avg|[am][12]))?",
    "resp": r"resp|rsp|respiration|respiratory|breathing|(resp )?(airflow|thorax|abdomen)",
    "ppg": r"(ppg|pleth|bvp)\d*( .*)?",
    "eda": r"eda|gsr",
}
_AROUND_A_SITE = re.compile(
    r"^(eeg|ecg|ekg|eog|emg|meg|resp)[ :_-]+|[ :_-]+(ref|le|avg|av|car|a1|a2|m1|m2)$"
)


def kind(channel: Channel) -> str:
    return channel.kind or roles.kind(channel.label, _KINDS)


def site(label: str) -> str:
    return _AROUND_A_SITE.sub("", label.strip(" .").casefold())
