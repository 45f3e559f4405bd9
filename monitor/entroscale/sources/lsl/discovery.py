"""Loading liblsl, and listing the streams in reach."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from entroscale.core import declared
from entroscale.core.errors import InputError

_QUIET = "[log]\nlevel = -3\n"

# liblsl falls back to multicast without a word if this fails to parse. Not even a comment may
# go inside it.
LOCAL_CONFIG = f"""\
[multicast]
ResolveScope = machine
Interfaces = {{127.0.0.1}}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {{127.0.0.1}}
[ports]
IPv6 = disable
[tuning]
MulticastMinRTT = 0.05
{_QUIET}"""

_local: bool | None = None  # None until liblsl is configured, which happens once in a process


def library(local: bool = False) -> ModuleType:
    """pylsl. With `local` on the first call, discovery stays on this machine for good."""
    global _local
    try:
        import pylsl
    except (RuntimeError, AttributeError) as error:
        raise InputError(_why_no_library(error)) from None
    if _local is None and (local or not _has_own_config()):
        try:
            pylsl.set_config_content(LOCAL_CONFIG if local else _QUIET)
        except NotImplementedError:
            if local:
                raise InputError("--local needs liblsl 1.17.7 or later; upgrade it") from None
    _local = local if _local is None else _local
    module: ModuleType = pylsl
    return module


def _why_no_library(error: Exception) -> str:
    """pylsl raises the same error for a liblsl that is absent and for one that will not load."""
    remedy = "(conda install -c conda-forge liblsl) and set PYLSL_LIB to its file"
    if isinstance(error, AttributeError):
        return f"liblsl lacks what pylsl needs ({error}); install a later one {remedy}"
    if isinstance(cause := error.__context__, OSError):
        runtime = "the Visual C++ Redistributable, or " if sys.platform == "win32" else ""
        return (
            f"liblsl is there but will not load ({cause}); install {runtime}one that was built "
            f"for this system {remedy}"
        )
    return f"liblsl was not found; install it {remedy}"


def _has_own_config() -> bool:
    """Whether liblsl will find a configuration file, which ours would override."""
    folders = [Path(), Path(os.path.expanduser("~/lsl_api")), Path("/etc/lsl_api")]  # noqa: PTH111
    return "LSLAPICFG" in os.environ or any((f / "lsl_api.cfg").is_file() for f in folders)


@dataclass(frozen=True)
class Offer:
    """A stream that answered. `rate` is as declared: 0 means irregular."""

    name: str
    type: str
    channels: int
    rate: float
    format: str
    host: str
    source_id: str
    uid: str
    created: float  # on its host's LSL clock
    info: Any = field(compare=False, repr=False)

    @property
    def is_markers(self) -> bool:
        """Whether it is text, or event codes by its own account, whatever rate it declares."""
        return self.format == "string" or declared.is_event_type(self.type)

    @property
    def selectors(self) -> list[str]:
        """The ways to name it, from the plainest to the one that is surely unique."""
        origins = [self.source_id, self.host]
        typed = [f"{self.type}@{origin}" for origin in origins if self.type and origin]
        details = [*origins, self.type, *typed, self.uid[:8]]
        return [self.name, *(f"{self.name}@{detail}" for detail in details if detail)]

    def is_called(self, name: str) -> bool:
        """By one of its selectors. A type may be in any letter case."""
        prefix, _, detail = name.rpartition("@")
        by_type = prefix == self.name and detail.lower() == self.type.lower() != ""
        return by_type or name in self.selectors


_FORMATS = {1: "float32", 2: "double64", 3: "string", 4: "int32", 5: "int16", 6: "int8", 7: "int64"}


def offers(wait: float = 1.0) -> list[Offer]:
    """Every stream in reach. Asking by name would miss those with a quote in theirs."""
    found = [
        Offer(
            info.name(),
            info.type(),
            info.channel_count(),
            info.nominal_srate(),
            _FORMATS.get(info.channel_format(), "unknown"),
            info.hostname(),
            info.source_id(),
            info.uid(),
            info.created_at(),
            info,
        )
        for info in library().resolve_streams(wait)
    ]
    return sorted(
        set(found), key=lambda offer: (offer.name, offer.host, offer.source_id, offer.type)
    )


def selector(offer: Offer, among: list[Offer]) -> str:
    """The plainest name that picks this stream and no other."""
    taken = {name for other in among if other != offer for name in other.selectors}
    return next((name for name in offer.selectors if name not in taken), offer.selectors[-1])
