"""The commands that list and send LSL streams."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import rich_click as click

from entroscale.cli import flags
from entroscale.cli.interrupts import deadline
from entroscale.cli.printing import print_table, tell
from entroscale.engine import values


@click.command()
@flags.parsed("--wait", values.seconds, "TIME", default="2s", help="How long to listen.")
@flags.local
def streams(wait: float) -> None:
    """List the LSL streams in reach, by the names that `live` takes."""
    from entroscale.sources.lsl import discovery

    found = discovery.offers(wait)
    if not found:
        tell("No LSL stream is in reach. Start its sender, and let both through the firewall.")
        return
    rows = [
        [
            discovery.selector(offer, found),
            offer.type,
            str(offer.channels),
            f"{offer.rate:g} Hz" if offer.rate else "irregular",
            offer.format,
            offer.host,
            offer.source_id,
        ]
        for offer in found
    ]
    print_table(["Name", "Type", "Channels", "Rate", "Format", "Host", "Source"], rows)


@click.command()
@click.argument("file", type=flags.PATH)
@flags.parsed("--name", values.name, "NAME", help="The stream's name. Default: the file's.")
@flags.speed
@flags.loop
@flags.local
@flags.reading
def send(file: Path, name: str | None, speed: float, loop: bool, **typed: Any) -> None:
    """Play a recording as an LSL stream, once something listens."""
    from entroscale.sources.lsl.broadcast import Broadcast

    recording = flags.open_recording(file, typed)
    tell(*recording.warnings, warning=True)
    broadcast = Broadcast(recording, name or file.stem, speed, loop)
    tell(*(f"Offering {title}: {stream.shape}" for title, stream in broadcast.streams.items()))
    tell("Waiting for a listener; Ctrl-C stops")
    deadline.status = 0  # Ctrl-C is the normal end
    with suppress(KeyboardInterrupt):
        broadcast.run(threading.Event(), lambda: tell(f"Sending at {broadcast.speed:g}× speed"))
