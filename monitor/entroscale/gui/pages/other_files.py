"""The further files of a review: recordings to compare with, and annotations."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from entroscale.core.errors import InputError, SettingsError
from entroscale.core.messages import Notice
from entroscale.formats.options import ReadOptions
from entroscale.formats.overlay import annotations_of, bare
from entroscale.formats.reading import with_annotations
from entroscale.formats.recording import Recording
from entroscale.gui.models.review import Review
from entroscale.gui.pages.page import Page
from entroscale.gui.preferences import Preferences
from entroscale.gui.widgets import dialogs
from entroscale.gui.widgets.file_options import read_as_answered

_FASTEST_EPOCHS = 1.0  # Hz; a table of epochs can be read as a slow recording


class OtherFiles:
    """`review` gives the page's present one, which is `annotated` here or gets one to `compare`."""

    def __init__(
        self,
        page: Page,
        preferences: Preferences,
        review: Callable[[], Review],
        annotated: Callable[[], object],
        compare: Callable[[Review], object],
    ) -> None:
        self._page, self._preferences, self._review = page, preferences, review
        self._annotated, self._compare = annotated, compare
        own = review().recording
        self._paths = [own.path, annotations_of(own) or own.path]

    def uses(self, path: Path) -> bool:
        return path.exists() and any(file.exists() and path.samefile(file) for file in self._paths)

    def take(self, path: Path) -> None:
        """A file with signals is one to compare with, and any other holds annotations."""
        self._load(self._either, path)

    def ask_for_annotations(self) -> None:
        load = partial(self._load, self._annotations)
        dialogs.ask_to_open(self._page, "Take annotations from", "", load)

    def ask_for_recording(self) -> None:
        load = partial(self._load, lambda path: self._comparable(self._read(path)))
        dialogs.ask_to_open(self._page, "Compare with", "", load)

    def remove_annotations(self) -> None:
        self._annotate(bare(self._review().recording))

    def _load(self, load: Callable[[Path], Review | Recording], path: Path) -> None:
        self._page.tasks.run(
            partial(load, path), partial(self._add, path), self._page.saving.refuse
        )

    def _either(self, path: Path) -> Review | Recording:
        recording = None
        try:
            return self._comparable(recording := self._read(path))
        except (InputError, SettingsError):
            if recording is None or not _has_signals(recording, self._review().recording):
                with suppress(InputError):
                    return self._annotations(path)
            raise

    def _read(self, path: Path) -> Recording:
        return read_as_answered(path, self._preferences.recent.get(str(path.absolute()), {}))

    def _comparable(self, other: Recording) -> Review:
        review, name = self._review(), other.path.name
        if _one_record(other, review.recording) and other.duration == review.recording.duration:
            raise InputError(f"{name} is the recording that is open; choose another")
        try:
            return Review.under(other, review.settings)
        except SettingsError as refusal:
            raise InputError(f"{name} cannot be compared: {refusal}") from None

    def _annotations(self, path: Path) -> Recording:
        return with_annotations(self._review().recording, path, ReadOptions())

    def _add(self, path: Path, found: Review | Recording) -> None:
        self._paths.append(path)
        if isinstance(found, Recording):
            self._annotate(found)
        elif found.settings.without_alarms() != self._review().settings.without_alarms():
            self.take(path)  # they have changed meanwhile
        else:
            self._compare(found)

    def _annotate(self, recording: Recording) -> None:
        old, new = annotations_of(self._review().recording), annotations_of(recording)
        self._review().annotate(recording)
        name = str(new.absolute()) if new else None
        self._preferences.amend_recent(recording.path, annotations=name)
        self._annotated()
        if new:
            fate = f"replace those of {old.name}" if old else "are added"
            self._page.messages.tell(Notice(f"The annotations of {new.name} {fate}"))
        elif old:
            self._page.messages.tell(Notice(f"The annotations of {old.name} are removed"))


def _one_record(one: Recording, other: Recording) -> bool:
    return one.path.with_suffix("") == other.path.with_suffix("")


def _has_signals(other: Recording, own: Recording) -> bool:
    """The beats of the open record itself are among its annotations."""
    if other.format == "WFDB beats":
        return other.path.stem != own.path.stem
    streams = [track.stream for track in other.tracks]
    return other.format.startswith(("EDF", "BDF")) or any(
        (stream.rate or 0) > _FASTEST_EPOCHS or any(c.kind == "intervals" for c in stream.channels)
        for stream in streams
    )
