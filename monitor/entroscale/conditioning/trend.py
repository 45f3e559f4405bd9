"""The straight line through a channel's samples."""

import numpy as np

from entroscale.core.stream import Samples


def trend(centred: Samples) -> Samples:
    """The least-squares line through samples whose mean is 0."""
    ramp = np.arange(len(centred)) - (len(centred) - 1) / 2
    return np.asarray(ramp * (centred * ramp).sum() / (ramp * ramp).sum())


def about_trend(samples: Samples) -> Samples:
    """The samples less their mean and their `trend`."""
    centred: Samples = samples - samples.mean()
    return centred - trend(centred)
