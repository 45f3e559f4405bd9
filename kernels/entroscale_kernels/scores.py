"""The rules by which a curve becomes one number."""

import math
import re
from typing import TYPE_CHECKING, NamedTuple, Self

if TYPE_CHECKING:  # so that a rule can be checked without NumPy
    import numpy as np
    from numpy.typing import NDArray

_RULE = re.compile(r"(-?)(?:index|(mean|slope):(\d{1,9})(?:-(\d{1,9}))?)", re.ASCII)
_REMEDY = "give index, mean:1-3 or slope:1-5, with a minus before it to turn its sign"


class Rule(NamedTuple):
    """The "index", or the "mean" or the "slope" over a curve's scales from `first` to `last`."""

    kind: str = "index"
    first: int = 0
    last: int = 0
    turned: bool = False

    @classmethod
    def parse(cls, text: object) -> Self:
        """Raises ValueError with the remedy."""
        found = _RULE.fullmatch(re.sub("[−–]", "-", re.sub(r"\s", "", str(text).lower())))
        if not found:
            raise ValueError(_REMEDY)
        sign, kind, first, last = found.groups()
        if not kind:
            return cls(turned=bool(sign))
        rule = cls(kind, int(first), int(last or first), bool(sign))
        if not 1 <= rule.first <= rule.last:
            raise ValueError("give scales from 1 up, the smaller first")
        if kind == "slope" and rule.first == rule.last:
            raise ValueError("a slope takes two scales or more, as in slope:1-5")
        return rule

    def __str__(self) -> str:
        if self.kind == "index":
            text = self.kind
        elif self.first == self.last:
            text = f"{self.kind}:{self.first}"
        else:
            text = f"{self.kind}:{self.first}-{self.last}"
        return f"-{text}" if self.turned else text

    @property
    def signed(self) -> bool:
        """Whether its values may be zero or negative for an ordinary signal."""
        return self.turned or self.kind == "slope"

    @property
    def words(self) -> str:
        """Such as "mean entropy at scales 1–3"."""
        span = f"scales {self.first}–{self.last}"
        if self.kind == "slope":
            return f"{'fall' if self.turned else 'rise'} of entropy over {span}"
        if self.kind == "index":
            name = "complexity index"
        elif self.first == self.last:
            name = f"entropy at scale {self.first}"
        else:
            name = f"mean entropy at {span}"
        return f"negated {name}" if self.turned else name

    @property
    def definition(self) -> str:
        """Such as "the sum of the entropy at every scale"."""
        span = f"scales {self.first} to {self.last}"
        what = {
            "index": "the sum of the entropy at every scale",
            "mean": f"the mean of the entropy at {span}",
            "slope": f"the least-squares slope of the entropy against ln(scale) over {span}",
        }[self.kind]
        if self.kind == "mean" and self.first == self.last:
            what = f"the entropy at scale {self.first}"
        return f"minus {what}" if self.turned else what

    def lacks(self, scales: "tuple[int, ...] | NDArray[np.int64]") -> int | None:
        """An end of its range that is not among these scales."""
        ends = () if self.kind == "index" else (self.last, self.first)
        return next((scale for scale in ends if scale not in scales), None)

    def of(self, scales: "NDArray[np.int64]", entropy: "NDArray[np.float64]") -> float:
        """NaN if the entropy is undefined at a scale that it uses."""
        if (scale := self.lacks(scales)) is not None:
            raise ValueError(f"the curve has no scale {scale}, which {self} needs; add it")
        used = (self.first <= scales) & (scales <= self.last)
        if self.kind == "index":
            value = float(entropy.sum())
        elif self.kind == "mean":
            value = float(entropy[used].mean())
        else:
            logs = [math.log(scale) for scale in scales[used]]
            centred = [log - sum(logs) / len(logs) for log in logs]
            value = float((entropy[used] * centred).sum()) / sum(one * one for one in centred)
        return 0.0 - value if self.turned else value
