# SPDX-License-Identifier: GPL-2.0
"""Means and ratios of a few runs, with 95% confidence intervals from Student's t."""

import math
from dataclasses import dataclass
from statistics import fmean, stdev

# By degrees of freedom. Between two entries the wider one is used.
T_95 = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571, 6: 2.447, 7: 2.365, 8: 2.306, 9: 2.262,
        14: 2.145, 19: 2.093, 29: 2.045}


@dataclass(frozen=True)
class Estimate:
    value: float
    # Half of the interval's width. One run gives none.
    margin: float | None = None

    def __str__(self) -> str:
        text = f"{self.value:,.0f}" if self.value >= 1000 else f"{self.value:.4g}"
        if self.margin is None or not self.value:
            return text
        return f"{text} (±{abs(self.margin / self.value):.1%})"


def mean(values: list[float]) -> Estimate:
    if len(values) == 1:
        return Estimate(values[0])
    t = T_95[max(freedom for freedom in T_95 if freedom < len(values))]
    return Estimate(fmean(values), t * stdev(values) / math.sqrt(len(values)))


def ratio(values: list[float], bases: list[float]) -> Estimate:
    """The ratio of the means. The runs are paired, so its margin comes from each pair's residue."""
    base = fmean(bases)
    if not base:
        return Estimate(math.nan)
    value = fmean(values) / base
    residues = [(a - value * b) / base for a, b in zip(values, bases, strict=True)]
    return Estimate(value, mean(residues).margin)
