"""What the lines above a table say of its rate, names and units, in the usual spellings."""

import re
from collections.abc import Iterator, Sequence

from entroscale.core import roles
from entroscale.formats.text import cells

_HERTZ = r"hz|herts|hertz(?:ios)?|hercios|hertsiä|herc\w*|гц|герц\w*|赫兹|赫茲|ヘルツ|헤르츠"
_FIGURE = r"\d+(?:[.,]\d+)?(?:e[+-]?\d+)?"
_SPACED = r"[1-9]\d{0,2}[ \u00a0\u202f'’]\d{3}(?=\s*hz)"  # 1 000 Hz
_PER_SECOND = r"(?:s|sa|samples)\s*/\s*s(?:ec(?:ond)?)?\b|sps\b"
_SAMPLE = "sample|échantillon|muestra|campione|amostra|abtastung|messwert"
_APOSTROPHE = "['’ ]?"
_RATE_NAMES = (
    r"sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|samplerate|fs|srate|sfreq|f_s|data[ _]rate|"
    r"samples[ _]?(?:/|per)[ _]?s(?:ec(?:ond)?)?|(?:abtast|mess)(?:rate|frequenz)|"
    rf"(?:fréquence|taux) d{_APOSTROPHE}échantillonnage|(?:frecuencia|tasa) de muestreo|"
    r"frequenza di campionamento|(?:taxa|frequência) de amostragem|"
    r"(?:sample|bemonsterings|samplings)frequentie|samplingsfrekvens|częstotliwość próbkowania|"
    r"частота дискретизации|采样率|采样频率|取樣率|サンプリング(?:周波数|レート)|サンプルレート"
)
# Alone on its line and in hertz, so that it is no heart's rate.
_BARE_RATE = r"(?m:^)\W*rate(?=\s*[:=]\s*[\d.,]+\s*k?hz)"
_BETWEEN = r"[\s:=：,;\"']+"
# After a rate's name, these make the figure a period, a fraction, or a count in another time.
_NOT_HERTZ = (
    rf"[ \t]*(?!{_PER_SECOND})(?:[mµμu]?s(?:ec\w*)?|(?:milli|micro)sec\w*|k|mhz|"
    r"(?:(?:samples?[ \t]*)?(?:/|per)[ \t]*)?(?:min(?:ute)?s?|h|hours?))\b|[ \t]*/[ \t]*\d"
)
_RATE = re.compile(
    rf"(?i)(?<![a-z])(?:{_RATE_NAMES}|sampling(?=\s*[:=])|{_BARE_RATE})"
    rf"(?:[ _]*[(\[]?(k?)(?:hz|{_PER_SECOND})[)\]]?)?{_BETWEEN}"
    rf"(?:eeg_)?({_SPACED}|{_FIGURE})(?![\d.]|{_NOT_HERTZ})[\s,;\"]*"
    rf"(k(?=hz|{_PER_SECOND}))?(\s*(?:{_HERTZ}|{_PER_SECOND}))?"
)
_TIME_UNIT = r"[mµμu]?s(?:ec(?:ond)?s?)?|milliseconds?|microseconds?|min"
_PERIODS = (
    re.compile(
        rf"(?i)(?<![\d.,])(?P<figure>{_FIGURE})\s*(?P<unit>{_TIME_UNIT})\s*/\s*(?:{_SAMPLE})\b"
    ),
    re.compile(
        r"(?im)(?:sampl(?:e|ing)[ _]?(?:interval|period)|abtastintervall|"
        r"^\W*(?:interval|dt ?)(?==))"
        rf"{_BETWEEN}(?P<figure>{_FIGURE})[\s,;\"]*(?P<unit>{_TIME_UNIT})\b"
    ),
    re.compile(
        r"(?i)(?:sampl(?:e|ing)[ _]?(?:interval|period)|abtastintervall)[ _]*"
        rf"[(\[](?P<unit>{_TIME_UNIT})[)\]]{_BETWEEN}(?P<figure>{_FIGURE})"
    ),
)
_NAME_KEYS = (
    r"labels?|(?:channel|signal|column)[ _]?(?:names?|labels?|titles?)|channels?|columns|leads?|"
    r"ableitung|kan[aä]le?|canal(?:es)?|canaux|dérivation|derivación|derivazione|afleiding"
)
_UNIT_KEYS = r"units?|unit[ _]?names?|einheit(?:en)?|unités?|unidad(?:es?)?|unità|eenheid|单位|単位"
_ENTRY = r"(?i)[\s#%/\"'-]*(?:{})[\"']?\s*(?::=|[:=：,;\t])(.*)"


def rate(text: str, separator: str = ",", decimal: str = ".") -> float | None:
    """A rate in Hz, or the time from one sample to the next. None if several rates differ."""
    if rates := {_hertz(one, separator, decimal) for one in _RATE.finditer(text)}:
        return rates.pop() if len(rates) == 1 else None
    found = next(filter(None, (pattern.search(text) for pattern in _PERIODS)), None)
    if found is None or not (period := float(found["figure"].replace(",", "."))):
        return None
    return rate_of_period(period / roles.PER_SECOND[roles.time_unit(found["unit"]) or "s"])


def _hertz(found: re.Match[str], separator: str, decimal: str) -> float:
    figure, kilo = found[2], found[1] or found[3]
    if not kilo and _is_grouped(figure, decimal):
        figure = re.sub(r"\D", "", figure)
    elif separator == "," and not (found[3] or found[4]):
        figure = figure.partition(",")[0]
    return float(figure.replace(",", ".")) * (1000 if kilo else 1)


def _is_grouped(figure: str, decimal: str) -> bool:
    """Its mark sets off thousands if it is not the rows' decimal one, and the rate is round."""
    if not (found := re.fullmatch(r"([1-9]\d*)([^\de])(\d{3})", figure)):
        return False
    if found[2] not in ".,":
        return True
    whole = int(found[1] + found[3])
    return found[2] != decimal and whole < 100_000 and (whole % 50 == 0 or whole % 64 == 0)


def rate_of_period(seconds: float) -> float:
    """A period has few digits, so 360 Hz arrives as 0.00277778 s."""
    rate = 1 / seconds
    return float(round(rate)) if 0.5 < rate < 1e9 and abs(round(rate) / rate - 1) < 1e-5 else rate


def names(lines: Sequence[str], count: int) -> list[str]:
    """From a line such as "# Labels:= ECG EMG", if it has one for each column."""
    return next((row for row in _lists(lines, _NAME_KEYS, count) if cells.is_word(row[0])), [])


def units(lines: Sequence[str], count: int) -> list[str]:
    """From a line such as "Unit,µV", with one for each column or one for all."""
    rows = [
        *_lists(lines, _UNIT_KEYS, count),
        *(row * count for row in _lists(lines, _UNIT_KEYS, 1)),
    ]
    return next((row for row in rows if any(map(roles.is_unit, row))), [])


def is_period(line: str) -> bool:
    """Whether it says how long a sample lasts, as "2 msec/sample" does."""
    return _PERIODS[0].search(line) is not None


def is_entry(line: str) -> bool:
    """Whether it states the rate or a unit, and so is no row of names."""
    stated = _RATE.search(line) or re.fullmatch(_ENTRY.format(_UNIT_KEYS), line)
    return stated is not None


def fields(line: str) -> list[str]:
    """The cells of a line whose separator is not known yet, without the empty ones at its end."""
    mark = next((mark for mark in "\t;|" if mark in line), ",")
    found = cells.split(line, mark)
    while found and not found[-1]:
        found.pop()
    return found


def _lists(lines: Sequence[str], keys: str, count: int) -> Iterator[list[str]]:
    for line in lines:
        if found := re.fullmatch(_ENTRY.format(keys), line):
            listed = found[1].strip(" \t,;")
            for row in (fields(listed), listed.split()):
                if len(row) == count:
                    yield row
