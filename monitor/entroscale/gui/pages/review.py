"""A whole recording on the screen, with one cursor for every view."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSplitter

from entroscale.core.messages import Notice, advice, sentence
from entroscale.core.stream import Marker, Stream
from entroscale.engine.reading import Planned
from entroscale.engine.settings import Settings
from entroscale.formats.overlay import annotations_of
from entroscale.gui.models import times
from entroscale.gui.models.caption import caption
from entroscale.gui.models.player import Player
from entroscale.gui.models.review import Review
from entroscale.gui.pages.comparing import MOST_STRETCHES, Comparing
from entroscale.gui.pages.other_files import OtherFiles
from entroscale.gui.pages.page import SIDE, Page
from entroscale.gui.preferences import Preferences
from entroscale.gui.tasks import Refusal
from entroscale.gui.theme import Look
from entroscale.gui.views.grid import Grid
from entroscale.gui.views.scene import Scene
from entroscale.gui.widgets.cards import Cards
from entroscale.gui.widgets.commands import Commands
from entroscale.gui.widgets.controls import action_button, column, row
from entroscale.gui.widgets.events import EventList
from entroscale.gui.widgets.navigator import Navigator
from entroscale.gui.widgets.transport import STEP, next_speed
from entroscale.runtime.alarms import Alarms
from entroscale.runtime.session import Session

_CARDS = 104  # px
_ZOOM = 1.5  # for each step
_FINE = 50.0  # s in view, below which a second is too coarse a step


class ReviewPage(Page):
    """Until the user moves the cursor, it lies at the first Reading that has a number."""

    def __init__(self, review: Review, preferences: Preferences, shared: Commands) -> None:
        super().__init__(review.recording.path.name, Cards(_CARDS), Grid(preferences, stacked=True))
        self.review = review
        self.player: Player | None = None
        self._length = max(review.recording.duration, 1e-3)
        self.focus = replace(self.focus, period=(0.0, self._length))
        self._cursor: float | None = None
        self._settings = review.settings  # those at the cursor
        self._limits: Settings | None = None  # the user's own alarms
        self._resting = Alarms(lambda _: None, live=False)  # gives the limits while nothing plays
        self._files = OtherFiles(
            self, preferences, lambda: self.review, self._annotated, self._compare
        )
        self._retired: list[Review | Session] = []
        self._listed: tuple[object, ...] = ()
        self._drawn = False  # the signal at the cursor
        self._add_parts()
        self._lay_out(shared)

    @property
    def alarms(self) -> Alarms:
        return self.player.run.alarms if self.player else self._resting

    @property
    def settings(self) -> Settings:
        return self._settings.with_alarms_of(self._limits or self.review.settings)

    @property
    def streams(self) -> Iterable[Stream]:
        return self.review.streams.values()

    @property
    def time(self) -> float:
        """That of the cursor."""
        opening = self.review.results.opening
        return self._cursor if self._cursor is not None else opening.time if opening else 0.0

    def start(self) -> None:
        self.review.start()
        if self.review.refusal:
            self.saving.refuse(self.review.refusal)
            self.show_settings(True)

    def stop(self) -> None:
        super().stop()
        self._retire(self.review, *self.comparing.others)
        self._end_playing()

    def has_stopped(self, timeout: float) -> bool:
        return all(one.wait(timeout) for one in self._retired)

    def uses(self, path: Path) -> bool:
        return self._files.uses(path)

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        for part in (self.navigator, self.events, self.comparing.view):
            part.restyle(look)
        self._side.setFixedWidth(look.px(SIDE))

    def scene(self) -> Scene:
        player, results = self.player, self.review.results
        version = results.version
        if player and player.under_way:
            state, scope = player.run.board.snapshot(), player.scope
            self._move(state.time)
            results.move(state.time)
            state = replace(state, marker=next(iter(results.marker_at(state.time)), None))
        else:
            state, scope = self.review.look(self.time)
        self._settings = state.settings.without_alarms()
        state = replace(state, settings=self.settings)
        scene = Scene(
            version, state, results, scope, self.alarms, self.focus, self.look, self._length
        )
        series = scene.chosen.series if scene.chosen else None
        return replace(scene, compared=self.comparing.rows(self.review, self.focus, series))

    def draw_frame(self, everything: bool = False) -> None:
        """The signal that a click asked for is drawn as soon as it has come."""
        arrived, self._drawn = self.review.caught_up and not self._drawn, self.review.caught_up
        super().draw_frame(everything or arrived)

    def watch(self) -> None:
        for review in (self.review, *self.comparing.others):
            self._pass_on_news(review)
        if player := self.player:
            state, alarms = player.run.board.snapshot(), player.run.alarms
            disarmed = alarms.disarmed.values() if player.under_way else ()
            # The review has told the rest already.
            fresh = tuple(notice for notice in state.notices if notice.level == "alert")
            self.messages.follow(
                replace(state, notices=fresh), alarms.raised, disarmed, self.settings.alarm_sound
            )
            if player.under_way and state.playing == "ended":
                self._move(self._length)
                player.pause()
            if player.run.session.wait(0):
                self.messages.tell(advice(f"Playing has ended: {player.run.failure}", "alert"))
                self._end_playing()

    def present(self, scene: Scene) -> None:
        super().present(scene)
        self._resting.handle(Planned(self.settings, tuple(h.series for h in scene.state.headlines)))
        self.status.describe_file(scene, self.streams)
        self.navigator.present(scene, self.review)
        self.comparing.view.present(scene)
        playing = bool(self.player and self.player.playing)
        self.commands["play"].setText("Pause" if playing else "Play")
        self._baseline.setVisible(self.player is not None)
        raised = self.player.raised if self.player else []
        if self._listed != (
            listed := (self.review, self.review.recording, raised, self.focus.began)
        ):
            self._listed = listed
            self.review.results.mark_played(raised)
            annotations = annotations_of(self.review.recording)
            self.events.fill(self.review.results.events, self.focus.began, annotations)

    def go_to(self, time: float | None) -> None:
        self._move(min(max(time or 0.0, 0.0), self._length))
        if self.player and self.player.playing:
            self.player.play_from(self.time)
        self.setFocus()
        self.draw_frame(everything=True)

    def zoom(self, steps: int, about: float | None = None) -> None:
        start, end = period = self._period
        if about is None:
            about = self.time if start <= self.time <= end else (start + end) / 2
        self._show(times.zoomed(period, _ZOOM**steps, about, self._length))

    def back_out(self) -> bool:
        if self.navigator.time.hasFocus() or self.events.search.hasFocus():
            self.setFocus()
        elif not super().back_out():
            if self._period == (0.0, self._length):
                return False
            self._show((0.0, self._length))
        return True

    def show_settings(self, shown: bool) -> None:
        self._side.setVisible(not shown)
        super().show_settings(shown)

    def picture_caption(self) -> str:
        chosen = self.scene().chosen
        key = chosen.series.key if chosen else None
        return caption(super().picture_caption(), self.review, key, self.comparing.others)

    def export_trend(self) -> None:
        if self.review.complete:
            self.saving.export_trend(self.review.results)
        else:
            self.messages.tell(
                Notice("The trend can be exported once it is all computed", "warning")
            )

    def change(
        self, settings: Settings, done: Callable[[], object], refused: Callable[[Refusal], object]
    ) -> None:
        before, reviews = self.settings, [self.review, *self.comparing.others]
        same = settings.without_alarms() == before.without_alarms() and not self.review.refusal

        def planned() -> list[Review]:
            settings.check_limits_after(before)
            if same:
                return []
            first = Review.under(reviews[0].recording, settings)
            return [first, *(Review.under(one.recording, first.settings) for one in reviews[1:])]

        def adopt(new: list[Review]) -> None:
            self._limits = settings
            if new:
                self._replace(*new)
            elif player := self.player:
                measured = player.run.session.settings
                change = partial(player.run.change, measured.with_alarms_of(settings))
                self.tasks.run(change, lambda _: None, refused)
            done()

        self.tasks.run(planned, adopt, refused)

    def take(self, paths: list[Path]) -> None:
        for path in paths:
            self._files.take(path)

    def _annotated(self) -> None:
        self.comparing.offer(self.review, self.focus, "states")

    def _compare(self, other: Review) -> None:
        self.comparing.others.append(other)
        other.start(looks=False)
        self.comparing.offer(self.review, self.focus, "files")

    def _replace(self, review: Review, *others: Review) -> None:
        if self.review.refusal:
            self.messages.dismiss()
        self._retire(self.review, *self.comparing.others)
        review.annotate(self.review.recording)
        self.review, self.comparing.others, self._settings = review, list(others), review.settings
        for one in (review, *others):
            one.start(looks=one is review)
        playing = self.player and self.player.playing
        self._end_playing()
        if playing:
            self._play_or_pause()

    def _end_playing(self) -> None:
        """Its alarms go with it."""
        if player := self.player:
            self.player = None
            player.run.session.stop()
            self._retired.append(player.run.session)
            self.messages.follow(replace(player.run.board.snapshot(), notices=()), (), (), False)

    def _retire(self, *reviews: Review) -> None:
        for review in reviews:
            review.close()
        self._retired = [*(one for one in self._retired if not one.wait(0)), *reviews]

    def _pass_on_news(self, review: Review) -> None:
        while review.notices:
            notice = review.notices.popleft()
            if review is not self.review:
                notice = replace(notice, what=sentence(review.recording.path.name, notice.what))
            self.messages.tell(notice)

    @property
    def _period(self) -> tuple[float, float]:
        assert self.focus.period
        return self.focus.period

    def _move(self, time: float) -> None:
        if time != self._cursor:
            self._cursor = time
            self.focus = replace(self.focus, period=times.showing(self._period, time, self._length))

    def _show(self, period: tuple[float, float]) -> None:
        self.focus = replace(self.focus, period=period)
        self.draw_frame(everything=True)

    def _scroll_to(self, start: float) -> None:
        self._show(times.placed(start, self._period[1] - self._period[0], self._length))

    def _pan(self, pages: float) -> None:
        start, end = self._period
        self._scroll_to(start + pages * (end - start))

    def _go_to_typed(self, text: str) -> None:
        try:
            self.go_to(times.typed_time(text, self.focus.began, self._length, self.time))
        except ValueError as refusal:
            self.messages.tell(Notice(str(refusal), "warning"))

    def _go_to_event(self, marker: Marker) -> None:
        self.go_to(marker.time)

    def _select(self, start: float, end: float) -> None:
        """Ends are whole seconds, where that is fine enough, so that the names are exact."""
        if self._period[1] - self._period[0] > _FINE:
            start, end = round(start), min(round(end), self._length)
        kept = self.focus.stretches[: MOST_STRETCHES - 1]
        self.focus = replace(self.focus, stretches=(*kept, (start, end)))
        self.comparing.offer(self.review, self.focus, "stretches")
        self.draw_frame(everything=True)

    def _clear(self) -> None:
        if self.comparing.kind.value == "stretches" or not self.comparing.others:
            self.focus = replace(self.focus, stretches=())
        else:
            self._retire(*self.comparing.others)
            self.comparing.others = []
        self.comparing.offer(self.review, self.focus)

    def _export_comparison(self) -> None:
        summaries = self.comparing.summaries(self.review, self.focus)
        if isinstance(summaries, str):
            self.messages.tell(Notice(f"The comparison is not whole ({summaries})", "warning"))
        else:
            self.saving.export_summaries(summaries)

    def _play_or_pause(self) -> None:
        if self.player and self.player.playing:
            self.player.pause()
            self._move(self.player.replay.position)
        elif not self.review.refusal:
            if self.player is None:
                self.player = Player(self.review)
                session = self.player.run.session
                if self._limits:
                    session.change(session.settings.with_alarms_of(self._limits))
                session.start()
            self._set_speed(self.navigator.speed.value)
            self._move(self.time if self.time < self._length else 0.0)
            self.player.play_from(self.time)

    def _set_speed(self, speed: float) -> None:
        self.navigator.speed.display(speed)
        if self.player:
            self.player.replay.speed = speed

    def _change_speed(self, sign: int) -> None:
        self._set_speed(next_speed(self.navigator.speed.value, sign))

    def _step(self, seconds: float) -> None:
        self.go_to(self.time + seconds)

    def _toggle_computing(self) -> None:
        computing = self.review.computing
        for review in (self.review, *self.comparing.others):
            (review.cancel if computing else review.resume)()

    def _count_from_midnight(self, of_day: bool) -> None:
        self.focus = replace(self.focus, began=self.review.recording.began if of_day else None)

    def _add_parts(self) -> None:
        add, own = self.commands.add, self.commands
        for name, sign in (("back", -1), ("forward", 1)):
            add(name, partial(self._step, sign * STEP))
        for name, sign in (("slower", -1), ("faster", 1)):
            add(name, partial(self._change_speed, sign))
        add("earlier", partial(self._pan, -0.8))
        add("later", partial(self._pan, 0.8))
        add("restart", partial(self.go_to, 0.0))
        add("annotations", self._files.ask_for_annotations)
        add("compare", self._files.ask_for_recording)
        add("comparison", self._export_comparison)
        add("go_to", lambda: self.navigator.ask_for_time())
        zooms, has_clock = [own["zoom_in"], own["zoom_out"]], bool(self.review.recording.began)
        self.navigator = Navigator(add("play", self._play_or_pause), zooms, has_clock)
        self.navigator.scrolled.connect(lambda share: self._scroll_to(share * self._length))
        self.navigator.typed.connect(self._go_to_typed)
        self.navigator.toggled.connect(self._toggle_computing)
        self.navigator.speed.chosen = self._set_speed
        self.navigator.of_day.chosen = self._count_from_midnight
        self.events = EventList(own["annotations"], self._files.remove_annotations)
        self.comparing = Comparing(own["compare"], self._clear)
        self.events.chosen.connect(self._go_to_event)
        self.comparing.offer(self.review, self.focus, "stretches")
        self.grid.history.span.hide()
        for view in self.grid.timed:
            view.dragged.connect(self._select)
            view.panned.connect(lambda steps: self._pan(0.1 * steps))

    def _lay_out(self, shared: Commands) -> None:
        self._side = QSplitter(Qt.Orientation.Vertical)
        self._side.setChildrenCollapsible(False)
        for part in (self.comparing, self.events):
            self._side.addWidget(part)
        self._side.setSizes([6000, 3300])
        self._baseline = action_button(self.commands["baseline"])
        self.export_menu.entries.addAction(self.commands["comparison"])
        picture = partial(self.export_picture, self.comparing.view)
        self.export_menu.add("Picture of the comparison…", picture)
        middle = column(self.top, self.grid)
        middle.setStretch(1, 1)
        body = row(middle, self._side, self.form)
        parts = (self.messages, self.mending, body, self.navigator, self.status)
        layout = column(self.toolbar(shared, self._baseline), *parts, gap=5, margin=8)
        layout.setStretch(3, 1)
        self.setLayout(layout)
