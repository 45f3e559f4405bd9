"""The table of methods. Kernels are imported on first use, so that `--help` needs no Numba."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from entroscale.core.stream import Samples
    from entroscale.engine.settings import Settings
    from entroscale_kernels.curve import Curve

_SAMPLE_ENTROPY = {"m": "m", "r": "r", "lag": "lag", "composite": "composite"}


@dataclass(frozen=True)
class Method:
    """An estimator of `entroscale_kernels`, and the setting that feeds each of its parameters."""

    title: str
    module: str
    function: str
    parameters: Mapping[str, str]
    fixed: Mapping[str, object] = field(default_factory=dict)
    variant: str | None = None  # its name in a module that holds several estimators
    univariate: bool = False  # measures each channel alone
    per_channel: bool = False  # m and lag may differ between channels
    modal: bool = False  # its scales are sums of modes, not coarse-grainings; it is slow

    @property
    def composite(self) -> bool:
        return "composite" in self.parameters

    def estimator(
        self, settings: "Settings", scales: tuple[int, ...]
    ) -> Callable[["Samples"], "Curve"]:
        arguments = {name: getattr(settings, setting) for name, setting in self.parameters.items()}
        extent = len(scales) if self.modal else scales
        return partial(self._load(self.function), scales=extent, **arguments, **self.fixed)

    def fewest_samples(self, settings: "Settings", channels: int, scale: int) -> int:
        """The shortest window that the estimator accepts, given the largest scale."""
        from entroscale_kernels.cautions import fewest_samples
        from entroscale_kernels.checks import samples_needed

        rule = (
            partial(fewest_samples, self.variant) if self.variant else self._load("fewest_samples")
        )
        fewest = int(rule(channels, settings.m, settings.lag))
        if self.modal:
            return fewest
        return samples_needed(fewest, scale, composite=self.composite and settings.composite)

    def usual_scales(self, settings: "Settings", window: int) -> int:
        """How many scales a modal method nearly always finds in a window."""
        return int(self._load("usual_scales")(window, settings.detrend))

    def _load(self, name: str) -> Any:
        return getattr(import_module(f"entroscale_kernels.{self.module}"), name)


METHODS: Mapping[str, Method] = {
    "vemse": Method("veMSE", "estimators.vemse", "vemse", _SAMPLE_ENTROPY, variant="vemse"),
    "mmse": Method(
        "MMSE",
        "estimators.mmse",
        "mmse",
        _SAMPLE_ENTROPY,
        variant="mmse",
        per_channel=True,
    ),
    "mmse-naive": Method(
        "naive MMSE",
        "estimators.mmse",
        "mmse",
        _SAMPLE_ENTROPY,
        {"method": "naive"},
        variant="mmse-naive",
        per_channel=True,
    ),
    "mse": Method("MSE", "estimators.mse", "mse", _SAMPLE_ENTROPY, variant="mse", univariate=True),
    "vemde": Method(
        "veMDE", "estimators.diversity", "vemde", {"m": "m", "lag": "lag", "bins": "bins"}
    ),
    "memd-mmse": Method(
        "MEMD-MMSE",
        "estimators.memd_entropy",
        "memd_mmse",
        {"m": "m", "r": "r", "lag": "lag", "approach": "approach", "drop": "detrend"},
        per_channel=True,
        modal=True,
    ),
}
