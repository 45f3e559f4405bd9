"""A real-time monitor of multiscale entropy in physiological signals.

An estimator takes samples as (channels, samples) and returns a `Curve`: entropy against scale.
White noise falls with the scale, while a signal with structure on many time scales stays high.

>>> import entroscale as es
>>> es.vemse(es.white_noise(4000, channels=2, seed=0), scales=[1, 5, 20]).entropy.round(1)
array([1.8, 1. , 0.5])
>>> es.vemse(es.pink_noise(4000, channels=2, seed=0), scales=[1, 5, 20]).entropy.round(1)
array([1.3, 1.2, 1.2])

Sample entropy:
    vemse             Of 1 to 5 channels, even in short windows. Start here
    mse               Of one channel
    mmse              Of several channels, and sees their coupling
    memd_mmse         The same over bands that the data define; memd_mmse_trials aligns them
Other estimators:
    fuzzy, permutation, dispersion, distribution, lempel_ziv, vemde
Around a curve:
    jackknife         Its standard errors, as a Jackknife
    surrogates        The Band of curves that shuffled samples give
    memd              Split a signal into oscillations, as for detrending
Recordings and streams, window by window:
    Settings          What to measure, and how
    read              Open a file as a Recording of Signals
    analyze           Measure a whole recording
    Monitor           Push samples as they come, and get a Reading for each window
    compare           Set cohorts of recordings against each other, as a Comparison
Test signals:
    white_noise, pink_noise, ar_process, correlated_noise
Errors, warnings and threads:
    InputError, SettingsError, WeakEstimateWarning, set_threads

Each name has its own help, such as `help(es.vemse)`; the manual's bibliography has the sources in
full. For the window and the commands, run `entroscale --help`.

The names in `__all__` are public. Each is imported on first use, so that importing the package
loads neither Numba, Qt, LSL nor a file reader.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from entroscale.engine.methods import METHODS

if TYPE_CHECKING:
    from entroscale.core.errors import InputError as InputError
    from entroscale.core.errors import SettingsError as SettingsError
    from entroscale.engine.monitor import Monitor as Monitor
    from entroscale.engine.offline import analyze as analyze
    from entroscale.engine.reading import Reading as Reading
    from entroscale.engine.settings import Settings as Settings
    from entroscale.formats.reading import read as read
    from entroscale.formats.recording import Recording as Recording
    from entroscale.formats.recording import Signal as Signal
    from entroscale.study.comparison import compare as compare
    from entroscale.study.tables import Comparison as Comparison
    from entroscale_kernels.curve import Curve as Curve
    from entroscale_kernels.curve import WeakEstimateWarning as WeakEstimateWarning
    from entroscale_kernels.emd.memd import memd as memd
    from entroscale_kernels.estimators.dispersion import dispersion as dispersion
    from entroscale_kernels.estimators.distribution import distribution as distribution
    from entroscale_kernels.estimators.diversity import vemde as vemde
    from entroscale_kernels.estimators.fuzzy import fuzzy as fuzzy
    from entroscale_kernels.estimators.lempel_ziv import lempel_ziv as lempel_ziv
    from entroscale_kernels.estimators.memd_entropy import memd_mmse as memd_mmse
    from entroscale_kernels.estimators.memd_entropy import memd_mmse_trials as memd_mmse_trials
    from entroscale_kernels.estimators.mmse import mmse as mmse
    from entroscale_kernels.estimators.mse import mse as mse
    from entroscale_kernels.estimators.permutation import permutation as permutation
    from entroscale_kernels.estimators.vemse import vemse as vemse
    from entroscale_kernels.jackknife import Jackknife as Jackknife
    from entroscale_kernels.jackknife import jackknife as jackknife
    from entroscale_kernels.pool import set_threads as set_threads
    from entroscale_kernels.signals import ar_process as ar_process
    from entroscale_kernels.signals import correlated_noise as correlated_noise
    from entroscale_kernels.signals import pink_noise as pink_noise
    from entroscale_kernels.signals import white_noise as white_noise
    from entroscale_kernels.surrogates import Band as Band
    from entroscale_kernels.surrogates import surrogates as surrogates

_NAMES = {
    "entroscale.engine.monitor": ["Monitor"],
    "entroscale.engine.offline": ["analyze"],
    "entroscale.engine.reading": ["Reading"],
    "entroscale.engine.settings": ["Settings"],
    "entroscale.core.errors": ["InputError", "SettingsError"],
    "entroscale.formats.reading": ["read"],
    "entroscale.formats.recording": ["Recording", "Signal"],
    "entroscale.study.comparison": ["compare"],
    "entroscale.study.tables": ["Comparison"],
    "entroscale_kernels.curve": ["Curve", "WeakEstimateWarning"],
    "entroscale_kernels.emd.memd": ["memd"],
    "entroscale_kernels.estimators.memd_entropy": ["memd_mmse_trials"],
    "entroscale_kernels.jackknife": ["Jackknife", "jackknife"],
    "entroscale_kernels.pool": ["set_threads"],
    "entroscale_kernels.signals": ["ar_process", "correlated_noise", "pink_noise", "white_noise"],
    "entroscale_kernels.surrogates": ["Band", "surrogates"],
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}
_MODULES |= {method.function: method.path for method in METHODS.values()}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'entroscale' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_MODULES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
