"""What a card says of one series."""

from typing import NamedTuple

from entroscale.conditioning import recognition
from entroscale.core.messages import Notice
from entroscale.core.text import printable
from entroscale.engine.reading import Key
from entroscale.engine.score_names import from_baseline, score_name
from entroscale.gui.models.vitals import vitals
from entroscale.gui.models.wording import score_text, series_title, without_flags, worded
from entroscale.gui.views.scene import Ink, Scene
from entroscale.runtime.alarms import TAKING, WITHHELD
from entroscale.runtime.board import COMPILING, Headline

NO_BASELINE = "no baseline"
_DOMINANT = {
    "hum": "mostly hum",
    "drift": "mostly drift",
    "transient": "mostly artifact",
    "uneven": "uneven signal",
    "noise": "mostly noise",
    "sustained": "large waves left out",
}
_NO_SIGNAL = ("waiting", "silent", "lost")


class Card(NamedTuple):
    """It has either a `number`, or a `status` in its place; `detail` goes underneath."""

    key: Key | None
    status: str
    detail: str
    number: str = ""
    direction: str = ""
    progress: float | None = None
    ink: Ink | None = None
    chosen: bool = False
    alarm: str = ""
    cautions: tuple[str, ...] = ()
    quality: float | None = None  # the share of a cleaned window that was measured
    doubted: bool = False  # something other than the signal sets the number
    score: str = ""  # its name, unless it is the plain index
    vitals: tuple[str, ...] = ()
    limits: str = ""  # those in force, such as "< 12.5"

    @property
    def verdict(self) -> str:
        return self.number or self.status.replace("-", " ").capitalize()

    @property
    def spoken(self) -> str:
        title = series_title(self.key) if self.key else ""
        number = [self.score, self.verdict, self.direction, self.detail]
        return ", ".join(filter(None, [title, self.alarm, *number, *self.vitals, *self.cautions]))


def card_of(scene: Scene, headline: Headline, disarmed: Notice | None) -> Card:
    key, reading, settings = headline.series.key, headline.reading, scene.state.settings
    alarms = [alarm.kind for alarm in scene.alarms.raised if alarm.key == key]
    card = Card(
        key,
        headline.status,
        worded(headline.fault) if headline.fault else "",
        progress=headline.progress,
        ink=scene.inks.get(key),
        chosen=headline is scene.chosen and len(scene.headlines) > 1,
        alarm=f"ALARM {alarms[0]}" if alarms else "",
        score=score_name(settings) if settings.has_score else "",
        limits=_limits(scene, key),
    )
    if headline.status not in _NO_SIGNAL:
        card = card._replace(vitals=vitals(scene.scope, headline.series, scene.state.time))
    if reading is None or reading.curve is None or reading.score is None:
        return card
    score, baseline = reading.score, scene.alarms.baseline(key)
    details = [NO_BASELINE] if scene.length is None else []
    if baseline:
        details = [
            f"{from_baseline(score, baseline.score, settings)} from baseline".replace("-", "−")
        ]
    if disarmed in (TAKING, WITHHELD):
        details = ["⚠ limit disarmed: no baseline"]
    if reading.score_high is not None:
        details.insert(0, f"±{reading.score_high - score:.2g}")
    quality = None
    if reading.left_out is not None and reading.cleaning:
        quality = 1 - reading.left_out
        details.append(f"signal {quality:.0%} clean")
    elif reading.left_out is not None:
        details.append(f"{reading.left_out:.0%} of beats left out")
    if reading.curve.cautions:
        details.insert(0, "⚠ weak estimate")
    doubts = reading.diagnosis or ()
    if doubts:
        details.insert(0, f"⚠ {_DOMINANT[doubts[0].status]}")
    if len(details) > 2 and NO_BASELINE in details:
        details.remove(NO_BASELINE)
    notes = [*map(worded, doubts), *map(without_flags, reading.curve.cautions)]
    if reading.cleaning and reading.cleaning.hum:
        notes.append(f"{reading.cleaning.hum:g} Hz hum is taken out")
    direction = scene.trend.direction(key)
    return card._replace(
        number=score_text(score),
        direction=direction.word if direction else "",
        detail=" · ".join(details),
        cautions=tuple(notes),
        quality=quality,
        doubted=bool(doubts),
    )


def _limits(scene: Scene, key: Key) -> str:
    """A limit that waits for its baseline is given as it was set."""
    texts = []
    for kind, sign in (("below", "<"), ("above", ">")):
        if (value := scene.alarms.limit(kind, key)) is not None:
            texts.append(f"{sign} {score_text(value)}")
        elif getattr(scene.state.settings, f"alarm_{kind}") is not None:
            texts.append(f"{sign} {scene.state.settings.text(f'alarm_{kind}')}")
    return "  ".join(texts)


def placeholder(scene: Scene) -> Card:
    if scene.state.preparing:
        return Card(None, COMPILING.status, COMPILING.what)
    if scene.length is not None or any(s.channels for s in scene.scope.streams.values()):
        if scene.state.settings.automatic and scene.state.time <= recognition.SECONDS + 1:
            return Card(None, "waiting", "for some seconds of signal, to see what it is")
        return Card(None, "not measuring", "No channel suits the settings yet: see Settings")
    names = [printable(link.name) for link in scene.state.links if link.state == "waiting"]
    return Card(None, "waiting", f"for {', '.join(names) or 'the signal'}")
