# SPDX-License-Identifier: GPL-2.0
"""The rows that groups/*.sh declare, their samples, and the verdict on their targets.

A variant is a server, or SERVER/SETTING. Targets are about plain "nfsrv".
"""

import math
import subprocess
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from statistics import median

SUBJECT = "nfsrv"
RELATIONS = {"at-most": "<=", "at-least": ">="}


@dataclass
class Target:
    metric: str
    relation: str
    bound: str
    base: str = ""

    def holds(self, value: float) -> bool:
        bound = float(Fraction(self.bound))
        return value <= bound if self.relation == "at-most" else value >= bound


@dataclass
class Row:
    name: str
    group: str
    variants: list[str] = field(default_factory=lambda: ["stock", SUBJECT])
    targets: list[Target] = field(default_factory=list)
    # By metric, then by variant.
    samples: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    failed: set[str] = field(default_factory=set)

    def add_variant(self, variant: str) -> None:
        if variant and variant not in self.variants:
            self.variants.append(variant)

    def add_sample(self, metric: str, variant: str, value: float) -> None:
        self.samples.setdefault(metric, {}).setdefault(variant, []).append(value)

    def figure(self, target: Target) -> float | None:
        """What to compare with the bound, or None if some of it was not measured."""
        samples = self.samples.get(target.metric, {})
        needed = {SUBJECT, target.base or SUBJECT}
        if needed & self.failed or needed - samples.keys():
            return None
        base = median(samples[target.base]) if target.base else 1
        return median(samples[SUBJECT]) / base if base else math.nan

    def verdict(self, target: Target) -> str:
        if not {SUBJECT, target.base or SUBJECT} <= set(self.variants):
            return "not judged"
        figure = self.figure(target)
        return "met" if figure is not None and target.holds(figure) else "MISSED"

    def describe(self) -> str:
        lines = [self.name]
        for metric, samples in self.samples.items():
            cells = (f"{variant} {summary(values)}" for variant, values in samples.items())
            lines.append(f"  {metric:18}" + "  ".join(f"{cell:25}" for cell in cells).rstrip())
        for target in self.targets:
            figure = self.figure(target)
            unit = f" x {target.base}" if target.base else ""
            wanted = f"{target.metric} {RELATIONS[target.relation]} {target.bound}{unit}"
            found = "no figure" if figure is None else number(figure) + unit
            lines.append(f"  {'target':18}{wanted}: {found}, {self.verdict(target)}")
        lines += [f"  FAILED to run on {variant}" for variant in sorted(self.failed)]
        return "\n".join(lines)


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def summary(values: list[float]) -> str:
    """The median, and the range of the runs as a share of it."""
    middle = median(values)
    if len(values) == 1 or not middle:
        return number(middle)
    return f"{number(middle)} ({(max(values) - min(values)) / middle:.1%})"


def declared_rows(guest: Path) -> dict[str, Row]:
    listing = subprocess.run([guest, "list"], stdout=subprocess.PIPE, text=True, check=True)
    rows: dict[str, Row] = {}
    for line in listing.stdout.splitlines():
        kind, name, *fields = line.split("\t")
        if kind == "@row":
            if name in rows:
                raise SystemExit(f"two rows are named {name}")
            rows[name] = Row(name, fields[0])
        elif kind == "@alone":
            rows[name].variants = [SUBJECT]
        elif kind == "@also":
            rows[name].add_variant(fields[0])
        else:
            target = Target(*fields)
            if target.relation not in RELATIONS:
                raise SystemExit(f"{name}: a target cannot be {target.relation}")
            rows[name].targets.append(target)
            rows[name].add_variant(target.base)
    return rows
