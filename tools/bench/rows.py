# SPDX-License-Identifier: GPL-2.0
"""The rows that groups/*.sh declare, their samples, and the verdict on their targets.

A variant is a server, or SERVER/SETTING. Targets are about plain "nfsrv".
"""

import subprocess
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean

from interval import Estimate, mean, ratio

SUBJECT = "nfsrv"
RELATIONS = {"at-most": "<=", "at-least": ">=", "reaches": "reaches"}


@dataclass
class Target:
    metric: str
    relation: str
    bound: str
    base: str = ""

    def __post_init__(self) -> None:
        if self.relation not in RELATIONS:
            raise SystemExit(f"a target for {self.metric} cannot be {self.relation}")

    def holds(self, figure: Estimate) -> bool:
        bound = float(Fraction(self.bound))
        if self.relation == "at-most":
            return figure.value <= bound
        if self.relation == "reaches":
            return figure.value + (figure.margin or 0) >= bound
        return figure.value >= bound


@dataclass
class Row:
    name: str
    group: str
    variants: list[str] = field(default_factory=lambda: ["stock", SUBJECT])
    targets: list[Target] = field(default_factory=list)
    # By metric, then by variant, in the order of the runs.
    samples: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    failed: set[str] = field(default_factory=set)

    def add_variant(self, variant: str) -> None:
        if variant and variant not in self.variants:
            self.variants.append(variant)

    def add_sample(self, metric: str, variant: str, value: float) -> None:
        self.samples.setdefault(metric, {}).setdefault(variant, []).append(value)

    def figure(self, target: Target) -> Estimate | None:
        """What to compare with the bound, or None if some of it was not measured."""
        samples = self.samples.get(target.metric, {})
        needed = {SUBJECT, target.base or SUBJECT}
        if needed & self.failed or needed - samples.keys():
            return None
        if target.base:
            return ratio(samples[SUBJECT], samples[target.base])
        return mean(samples[SUBJECT])

    def verdict(self, target: Target) -> str:
        if not {SUBJECT, target.base or SUBJECT} <= set(self.variants):
            return "not judged"
        figure = self.figure(target)
        return "met" if figure is not None and target.holds(figure) else "MISSED"

    def describe(self) -> str:
        lines = [self.name]
        for metric, samples in self.samples.items():
            cells = (f"{variant} {mean(values)}" for variant, values in samples.items())
            lines.append(f"  {metric:17} " + "  ".join(f"{cell:25}" for cell in cells).rstrip())
        for target in self.targets:
            if self.verdict(target) == "not judged":
                continue
            figure = self.figure(target)
            unit = f" x {target.base}" if target.base else ""
            wanted = f"{target.metric} {RELATIONS[target.relation]} {target.bound}{unit}"
            found = "no figure" if figure is None else f"{figure}{unit}"
            lines.append(f"  {'target':18}{wanted}: {found}, {self.verdict(target)}")
        lines += [f"  FAILED to run on {variant}" for variant in sorted(self.failed)]
        return "\n".join(lines)


def overall_row(rows: list[Row], target: Target) -> Row:
    """A row whose sample for each run is the geometric mean of that run's samples in ROWS."""
    overall = Row(f"{rows[0].group}, geometric mean of {len(rows)} rows", rows[0].group,
                  rows[0].variants, [target])
    for variant in overall.variants:
        columns = [row.samples.get(target.metric, {}).get(variant, []) for row in rows]
        if not all(columns) or any(variant in row.failed for row in rows):
            overall.failed.add(variant)
            continue
        for run in zip(*columns):
            overall.add_sample(target.metric, variant, geometric_mean(run))
    return overall


def declarations(guest: Path) -> tuple[list[Row], list[tuple[str, Target]]]:
    """All rows, and the targets for whole groups."""
    listing = subprocess.run([guest, "list"], stdout=subprocess.PIPE, text=True, check=True)
    rows: dict[str, Row] = {}
    overall = []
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
        elif kind == "@overall":
            overall.append((name, Target(*fields)))
        else:
            target = Target(*fields)
            rows[name].targets.append(target)
            rows[name].add_variant(target.base)
    return list(rows.values()), overall
