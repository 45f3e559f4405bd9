"""What the name of a column, a variable or a channel says about its content."""

import re
import unicodedata
from collections.abc import Mapping
from enum import Enum

from entroscale.core.stream import Channel


class Role(Enum):
    SIGNAL = "signal"
    TIME = "time"
    INDEX = "index"
    MARKER = "marker"
    STATUS = "status"


# How many of each unit make a second.
PER_SECOND = {"h": 1 / 3600, "min": 1 / 60, "s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}

_TIME_UNITS = {
    "h": "h|hrs?|hours?",
    "min": "mins?|minutes?",
    "s": "s|secs?|seconds?|sek|sekunden",
    "ms": "ms|msecs?|millis|millisec(ond)?s?",
    "us": "[uμ]s|[uμ]secs?|micros|microsec(ond)?s?",
    "ns": "ns|nsecs?|nanos|nanosec(ond)?s?",
}
_ANY_TIME_UNIT = "|".join(_TIME_UNITS.values())
_CLOCKS = (
    "elapsed|unix|epoch|posix|utc|local|system|device|sensor|phone|host|pc|lsl|sample|rel|"
    "relative|abs|absolute|recording|original|clock|iso"
)
_NAMES = {
    Role.TIME: rf"(({_CLOCKS}) ?){{0,2}}(t|ts|tm|times?|timer|time ?stamps?|date( ?time)?|"
    r"time (and )?date|date and time|elapsed|clock|unix|utc|"
    r"(uhr)?zeit|zeitstempel|datum|temps|tiempo|tempo|"
    rf"tijd|tid|czas|время|时间|時間)( ?({_CLOCKS}|formatted|in|{_ANY_TIME_UNIT})){{0,3}}|"
    r"mins?|minutes?|secs?|seconds?|ms|msecs?|millis|milliseconds?|micros|microseconds?|"
    r"sample interval",
    Role.INDEX: r"#|n|nr|no|idx|index|row|id|unnamed 0|n ?seq|seq(uence)?|counter|"
    r"(sample|frame|packet|package|row|beat)s?( ?(#|n|nr|no|num|number|id|idx|index|count(er)?))?",
    Role.MARKER: r"(markers?|events?|triggers?|trig|stim|stimulus|annotations?|labels?|comments?|"
    r"notes?)( ?(channel|code|id|value|type|name|\d+))?|sti ?\d+|(dig )?dtrig",
    Role.STATUS: r"status|battery( level)?|(signal |contact )?quality|valid(ity)?|flags?|rssi|"
    r"not used|interpolated|subject( id)?|participant( id)?|session|trial|epoch|condition|class",
}
_SITE = r"(fp|af|f|fc|ft|c|t|tp|cp|p|po|o)(z|10|[1-9])"
# What follows a sensor's name with no break, as in ECG100C, ECGBIT0 and EcgWaveform.
_TAIL = r"(\d+[a-z]?|bit(rev)?\d*|wave(form)?|raw|data|signal|lead\w*|ch\d+|values?|[mu]v)?"
_LEAD = "lead|ableitung|dérivation|derivación|derivazione|derivação|afleiding|avledning"
_KINDS = {
    "aux": r"((left|right) )?aux( ?(left|right|\d+))?|ex[1-8]|erg[12]",
    "ecg": rf"(.* )?(raw)?(ecg|ekg){_TAIL}( .*)?|electrocardiogram|(({_LEAD}) |ml)?(i|ii|iii)|"
    r"av[rlf]|v[1-6]|mcl[1-6]",
    "eog": rf"(.* )?[hvlr]?eog(\w|{_TAIL})( .*)?",
    "emg": rf"(.* )?emg{_TAIL}( .*)?",
    "motion": r"(.* )?(acc|accel|accelerometer|acceleration|gyr|gyro|gyroscope|magnetometer|imu|"
    r"quat(ernion)?) ?[wxyz\d]?( .*)?|(.* )?mag ?[xyz]( .*)?|mot .*|motion|[xyz] dir",
    "eeg": rf"(.* )?eeg{_TAIL}( .*)?|{_SITE}( ({_SITE}|ref|le|avg|[am][12]))?",
    "resp": rf"(resp|rsp|respiration|breathing){_TAIL}( (wave(form)?|belt|raw|rsp\w+))?|"
    r"respiratory|(resp )?(airflow|thorax|abdomen)",
    "ppg": rf"(.* )?(ppg|pleth|bvp){_TAIL}( .*)?",
    "eda": rf"(.* )?(eda|gsr){_TAIL}( .*)?",
    "temperature": r"(.* )?(temp|temperature)\d*( .*)?",
    "vitals": r"hr|heart ?rate|pulse( ?rate)?|s[pa] ?o2",
}
# An electrode's impedance is a status, but the chest's is a signal.
_BODY_IMPEDANCE = "thora|chest|resp|breath|pneumo|cardi|pleth|bio|body"
# Only names that leave no doubt. The values must speak for a "T", an "n" or an "index".
_NO_SIGNALS = {
    "counter": r"(.* )?(counter|n ?seq)( ?\d+)?|seq(uence)?( (nr|no|num|number))?|(.* )?"
    r"(sample|frame|packet|package|pkt) ?(#|nr|no|num|number|id|idx|index|count(er)?)",
    "clock": rf"(.* )?(time ?stamps?|unix ?time|date ?time)( .*)?|(({_CLOCKS}) ?){{0,2}}"
    rf"(time|clock)( ?({_CLOCKS}|{_ANY_TIME_UNIT})){{0,2}}",
    "stim": r"(eeg )?((hard|soft)ware ?)?(markers?|triggers?|trig|trg)"
    r"( ?(\d+|in|out|index|hardware|type|value.*))?|digital( ?(in(put)?|channel))?( ?\d+)?|"
    r"photo ?(sensor|diode|cell)",
    "status": rf"(?!.*({_BODY_IMPEDANCE}))(.* )?impedances?( .*)?|"
    r"(.* )?(batt|battery|interpolated?|interpolation|rssi|validation|"
    r"status\d*|quality|raw ?cq|lead ?off|gsr range)( .*)?|cq .*|(.* )?flags?|valid(ity)?|not used",
}
# Parts of the brain whose short names are also those of sensors, and some that are not.
_SIDE = "(l|r|lt|rt|left|right)"
_TEMPORAL = rf"({_SIDE}( (ant|mid|post))? temp( ?\d+)?|temp {_SIDE})( (ref|le|avg|[am][12]))?"
_CINGULATE = r"(eeg )?acc ?\d+( (ref|avg|acc ?\d+))?"
_OTHER_DEPTHS = rf"(eeg )?({_SIDE} ?)?(amy|amyg|hip|hipp|hpc|ins|ofc|mcc|pcc) ?\d+( .*)?"
_INTERVALS = (
    rf"(r ?r|nn|pp)( ?(i|is|intervals?|intervalle?|data))?( (in )?({_ANY_TIME_UNIT}))?|"
    rf"(ibis?|inter ?beat intervals?)( (in )?({_ANY_TIME_UNIT}))?"
)
_BRACKETED = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]{1,24})\]|\(([^()]{1,24})\))")
_SUFFIXED = re.compile(r"(.+?)\s*[_/ ]\s*((?i:[muµμ]V|mmHg|bpm|[uµμ]S|ms)|s)")
# Round brackets also hold remarks, as in "EEG (left)", so only these count as units there.
_UNIT = re.compile(
    rf"(?i:{_ANY_TIME_UNIT}|[muµμ]v|bpm|mmhg|ohms?|deg|rad|counts|adu|a\.?u\.?|nu|no_units|"
    r"(milli|micro)?volts?)|"
    r"[%‰Ω]|°[CF]?|[kcmuµμnpf]?(V|S|A|T|N|Nm|m|g|G|Hz|Pa|[lL])|\S+/\S+"
)
_LONGEST_NAME = 200


def role(name: str) -> Role:
    """What a column of this name is for. Its values have the last word on time and index."""
    words = _words(name)
    return next((r for r, names in _NAMES.items() if re.fullmatch(names, words)), Role.SIGNAL)


def is_trigger(name: str) -> bool:
    """Whether an amplifier's channel of this name carries event codes."""
    return role(name) is Role.MARKER or _words(name) == "status"


def no_signal(name: str) -> str:
    """One of "counter", "clock", "stim" and "status" if the name leaves no doubt; else ""."""
    words = _words(name)
    found = (what for what, names in _NO_SIGNALS.items() if re.fullmatch(names, words))
    return "stim" if role(name) is Role.MARKER else next(found, "")


def is_counter(name: str) -> bool:
    """Whether a table's column of this name numbers its samples or its packets."""
    indexed = role(name) is Role.INDEX and re.search("count|index|seq|pack|sample", _words(name))
    return bool(indexed) or no_signal(name) == "counter"


def is_intervals(name: str) -> bool:
    """Whether the name is one for heartbeat intervals. "RR" may also be a breathing rate."""
    return re.fullmatch(_INTERVALS, _words(name)) is not None


def may_be_temporal(name: str) -> bool:
    """Whether it is a temporal lobe's, such as "L Temp". A thermometer's may be the same."""
    return re.fullmatch(_TEMPORAL, _words(name)) is not None


def may_be_cingulate(name: str) -> bool:
    """Whether it is a contact's in the anterior cingulate, such as "ACC1", or else an axis."""
    return re.fullmatch(_CINGULATE, _words(name)) is not None


def is_depth_contact(name: str) -> bool:
    """Whether it is a contact's in another deep part of the brain, such as "OFC1"."""
    return re.fullmatch(_OTHER_DEPTHS, _words(name)) is not None


def kind(name: str, kinds: Mapping[str, str] = _KINDS) -> str:
    """The `Channel.kind` that the name states, or ""."""
    words = _words(name)
    if re.fullmatch(_SITE, words) and "v" not in (unit(name) or "V").lower():
        return ""  # Fz [N] is a force
    return next((found for found, names in kinds.items() if re.fullmatch(names, words)), "")


def unit(name: str) -> str:
    """The unit in "ecg [uV]", "ECG (mV)" or "ecg_mV", as spelled; or ""."""
    return _split(name)[1]


def is_unit(text: str) -> bool:
    """Whether the text is a unit and nothing else, such as "mV"."""
    return _UNIT.fullmatch(text) is not None


def bare(name: str) -> str:
    """The name without its unit."""
    return _split(name)[0]


def time_unit(text: str) -> str | None:
    """The key of PER_SECOND that a unit ("msec") or a name ("Time [ms]", "timeMs") states."""
    last = (_words(unit(text) or text).split() or [""])[-1]
    return next((key for key, names in _TIME_UNITS.items() if re.fullmatch(names, last)), None)


def channel(name: str) -> Channel:
    """A channel with all that its name says."""
    return Channel(name.strip(), unit(name), kind(name))


def _split(name: str) -> tuple[str, str]:
    name = name.strip()[:_LONGEST_NAME].replace("（", "(").replace("）", ")")
    if found := _BRACKETED.fullmatch(name):
        inside = (found[2] or found[3]).strip()
        return found[1], inside if found[2] or is_unit(inside) else ""
    if found := _SUFFIXED.fullmatch(name):
        return found[1], found[2]
    return name, ""


def _words(name: str) -> str:
    """Lower-case words with single spaces: "Elapsed_Time" and "elapsedTime" become the same."""
    text = unicodedata.normalize("NFKC", bare(name))
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|#", text.lower()))
