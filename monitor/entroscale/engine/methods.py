"""Every estimator, declared once for the library, the flags, the window and reports.

Kernels are imported on first use, so that `--help` needs no Numba.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from entroscale.engine import costs, values
from entroscale.engine.fields import Field

if TYPE_CHECKING:
    from entroscale_kernels.curve import Curve

Arguments = Mapping[str, Any]


@dataclass(frozen=True)
class Method:
    """A module of `entroscale_kernels.estimators`, with `function` and `fewest_samples`.

    The library exports `function` under its own name. Each of `parameters` is a setting that it
    takes as a keyword, and `options` declares those that only this method has. `defaults` has its
    own for settings that it shares. If the module has `require_feasible`, that gets whichever of
    `channels`, `samples`, `scales` and the parameters it names, and raises ValueError.
    """

    title: str
    name_in_full: str  # with its citation, as the subject of a sentence
    module: str
    function: str
    parameters: tuple[str, ...]
    options: Mapping[str, Field] = field(default_factory=dict)
    defaults: Mapping[str, object] = field(default_factory=dict)
    cost: Callable[[costs.Shape], costs.Cost] = costs.linear
    fixed: Mapping[str, object] = field(default_factory=dict)
    keywords: Mapping[str, str] = field(default_factory=dict)  # where not the setting's name
    family: str | None = None  # its name in `cautions`, which then gives its fewest samples
    takes_mask: bool = False  # else a window with anything to leave out is refused
    univariate: bool = False  # measures each channel alone
    per_channel: bool = False  # m and lag may differ between channels
    of_each: str | None = None  # a function that gives many unmasked channels' curves in one call
    modal: bool = False  # its scales are sums of modes, not coarse-grainings

    @property
    def path(self) -> str:
        return f"entroscale_kernels.estimators.{self.module}"

    def estimator(self, arguments: Arguments, scales: tuple[int, ...]) -> Callable[..., "Curve"]:
        """The function, given the value of each of its `parameters`."""
        keywords = {self.keywords.get(name, name): value for name, value in arguments.items()}
        function = partial(self._load(self.function), **keywords, **self.fixed)
        if self.modal:
            return partial(_at_scales, partial(function, scales=scales[-1]), scales)
        return partial(function, scales=scales)

    def curves(self, arguments: Arguments, scales: tuple[int, ...], channels: Any) -> list["Curve"]:
        """By its `of_each`."""
        assert self.of_each
        return list(self._load(self.of_each)(channels, scales=scales, **arguments))

    def fewest_samples(self, arguments: Arguments, channels: int, scale: int) -> int:
        """The shortest window that the estimator accepts, given the largest scale."""
        from entroscale_kernels import cautions, checks

        embedding = {name: arguments[name] for name in ("m", "lag") if name in arguments}
        if self.family:
            fewest = cautions.fewest_samples(self.family, channels, **embedding)
        else:
            fewest = int(self._load("fewest_samples")(channels, **embedding))
        if self.modal:
            return fewest
        needed = checks.samples_needed(fewest, scale, composite=arguments.get("composite", False))
        return max(needed, checks.samples_to_grain(arguments.get("grain", "mean"), scale))

    def require_feasible(
        self, arguments: Arguments, channels: int, samples: int, scales: tuple[int, ...]
    ) -> None:
        """Raise the ValueError with which the estimator would refuse so much memory or work."""
        if self.family:  # which has no limit, and is planned without loading its kernels
            return
        if require := getattr(import_module(self.path), "require_feasible", None):
            known = {**arguments, "channels": channels, "samples": samples, "scales": scales}
            require(**{name: known[name] for name in inspect.signature(require).parameters})

    def usual_scales(self, arguments: Arguments, window: int) -> int:
        """How many scales a modal method nearly always finds in a window."""
        return int(self._load("usual_scales")(window, arguments["detrend"]))

    def _load(self, name: str) -> Any:
        return getattr(import_module(self.path), name)


def _at_scales(estimator: Callable[..., "Curve"], scales: tuple[int, ...], x: Any) -> "Curve":
    """Some of the scales of an estimator that gives all up to the largest."""
    curve, places = estimator(x), [scale - 1 for scale in scales]
    matches = None if curve.matches is None else curve.matches[:, places]
    return replace(
        curve, scales=curve.scales[places], entropy=curve.entropy[places], matches=matches
    )


_SAMPLE_ENTROPY = ("m", "r", "radius", "lag", "composite", "grain", "rescale")

# fmt: off
METHODS: Mapping[str, Method] = {
    "vemse": Method(
        "veMSE", "Variational embedding multiscale sample entropy (veMSE; Xiao and Mandic, 2022)",
        "vemse", "vemse", _SAMPLE_ENTROPY, cost=costs.delay_vectors, family="vemse",
        takes_mask=True),
    "mmse": Method(
        "MMSE", "Multivariate multiscale entropy (MMSE; Ahmed and Mandic, 2011)",
        "mmse", "mmse", _SAMPLE_ENTROPY, cost=costs.pooled_vectors, family="mmse",
        takes_mask=True, per_channel=True),
    "mmse-naive": Method(
        "naive MMSE", "Naive multivariate multiscale entropy (Ahmed and Mandic, 2011)",
        "mmse", "mmse", _SAMPLE_ENTROPY, cost=costs.composite_vectors,
        fixed={"method": "naive"}, family="mmse-naive", takes_mask=True, per_channel=True),
    "mse": Method(
        "MSE", "Multiscale entropy (MSE; Costa, Goldberger and Peng, 2002)",
        "mse", "mse", _SAMPLE_ENTROPY, cost=costs.delay_vectors, family="mse",
        takes_mask=True, univariate=True, of_each="mse_of_each"),
    "vemde": Method(
        "veMDE", "Variational embedding multiscale diversity entropy (veMDE)",
        "diversity", "vemde", ("m", "lag", "bins"), takes_mask=True),
    "memd-mmse": Method(
        "MEMD-MMSE", "MEMD-enhanced multivariate multiscale entropy (Ahmed et al., 2012)",
        "memd_entropy", "memd_mmse", ("m", "r", "lag", "approach", "detrend"),
        {"approach": Field(
            1, "Method options", values.whole(1, 2), "1|2",
            "memd-mmse: each scale drops one more fast mode (1) or slow mode (2).",
            "cumulative modes by approach {}")},
        cost=costs.modes, keywords={"detrend": "drop"}, per_channel=True, modal=True),
    "fuzzy": Method(
        "Fuzzy", "Multiscale fuzzy entropy (Chen et al., 2007; Gaussian membership, each vector "
        "less its mean)",
        "fuzzy", "fuzzy", _SAMPLE_ENTROPY, cost=costs.memberships, takes_mask=True,
        per_channel=True),
    "permutation": Method(
        "Permutation", "Normalised multiscale permutation entropy (Bandt and Pompe, 2002)",
        "permutation", "permutation", ("m", "lag"), defaults={"m": 3}, cost=costs.orders,
        takes_mask=True),
    "dispersion": Method(
        "Dispersion", "Multiscale dispersion entropy (Rostaghi and Azami, 2016)",
        "dispersion", "dispersion", ("m", "classes", "lag"),
        {"classes": Field(
            6, "Method options", values.whole(2, 10_000), "N",
            "dispersion: the number of amplitude classes.", "{} classes")},
        cost=costs.words, takes_mask=True),
    "distribution": Method(
        "Distribution", "Multiscale distribution entropy (Li et al., 2015)",
        "distribution", "distribution", ("m", "lag", "bins"), defaults={"bins": 512},
        cost=costs.distances, takes_mask=True),
    "lempel-ziv": Method(
        "Lempel-Ziv", "Normalised multiscale Lempel-Ziv complexity (Lempel and Ziv, 1976; 1 above "
        "the median)",
        "lempel_ziv", "lempel_ziv", (), cost=costs.phrases, takes_mask=True),
}
# fmt: on
