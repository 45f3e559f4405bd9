"""The stretches that were left out of each channel's latest windows, for shading."""

import numpy as np

from entroscale.core.stream import Samples
from entroscale.engine.reading import Cleaning

_MOST_STRETCHES = 2000


class LeftOut:
    """One series' stretches. Where windows overlap, the newest has the say."""

    def __init__(self) -> None:
        self.stretches: Samples = np.empty((0, 2))

    def add(self, cleaning: Cleaning) -> None:
        earlier = np.minimum(self.stretches[self.stretches[:, 0] < cleaning.start], cleaning.start)
        newest = cleaning.stretches.copy()
        if len(earlier) and len(newest) and newest[0, 0] <= earlier[-1, 1]:
            newest[0, 0], earlier = earlier[-1, 0], earlier[:-1]
        self.stretches = np.concatenate([earlier, newest])[-_MOST_STRETCHES:]
