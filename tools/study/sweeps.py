# SPDX-License-Identifier: GPL-2.0
"""The links of the study, the sweeps that were measured over them, and the model's predictions.

The model is fitted to the baseline of each protocol alone, and then told what was changed.
"""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LOAD = Path(__file__).resolve().parents[2] / "build/bin/nfsrv-load"
PAPER_MESSAGES = 2.4

Report = dict[str, Any]


@dataclass(frozen=True)
class Link:
    latency_us: int = 10
    mbits: int = 0  # no limit
    filters: int = 0

    def job(self, protocol: str) -> str:
        return f"{protocol}:{self.latency_us}:{self.mbits}:{self.filters}"


BASELINE = Link()
SERIES = {
    "overhead": [Link(filters=filters) for filters in (5, 15, 40)],
    "latency": [Link(latency_us=us) for us in (150, 1000, 4000)],
    "bandwidth": [Link(mbits=mbits) for mbits in (1000, 200, 50)],
}


@dataclass
class Sweep:
    report: Report
    round_trip_ns: int
    packets_per_1000: int | None

    @property
    def curve(self) -> list[tuple[float, float]]:
        return [(point["delivered"], point["mean_us"]) for point in self.report["points"]]


def run_model(*arguments: str, curve: str = "") -> Report:
    output = subprocess.run([LOAD, *arguments, "--format", "json"], input=curve, text=True,
                            stdout=subprocess.PIPE, check=True).stdout
    report: Report = json.loads(output)
    return report


class Protocol:
    """The sweeps of one version and transport, such as "3/tcp"."""

    def __init__(self, name: str, sweeps: dict[str, Sweep], depth: int) -> None:
        self.name, self.sweeps, self.depth = name, sweeps, depth
        self.title = "NFSv" + name.upper()
        baseline = self.sweep(BASELINE)
        self.packets = (baseline.packets_per_1000 or 0) / 1000
        rows = [f"{point['delivered']},{point['mean_us']},{point['kept_up']}"
                for point in baseline.report["points"]]
        # As in the paper's formula, the service time is that of the saturated server. It is put a
        # little lower, since the model has no response time at the saturation point itself.
        saturation = baseline.report["saturation"]
        given = [f"--service={0.99e6 / saturation}us"] if saturation else []
        self.fit = run_model("fit", "-", *given,
                             curve="\n".join(["delivered,mean_us,kept_up", *rows]))

    def sweep(self, link: Link) -> Sweep:
        return self.sweeps[link.job(self.name)]

    def overhead_us(self, link: Link) -> float:
        """What the filters add to one packet: half of what they add to a round trip."""
        if not link.filters:
            return 0
        return (self.sweep(link).round_trip_ns - self.sweep(BASELINE).round_trip_ns) / 2000

    def predict(self, link: Link, overhead_us: float, messages: float = PAPER_MESSAGES,
                rates: str = "") -> Report:
        sizes = self.sweep(BASELINE).report
        arguments = [f"--service={self.fit['service_us']}us", f"--delay={self.fit['delay_us']}us",
                     f"--latency={link.latency_us - BASELINE.latency_us}us",
                     f"--overhead={overhead_us}us", f"--messages={messages}",
                     f"--depth={self.depth}"]
        if link.mbits:
            arguments += [f"--bandwidth={link.mbits}M", f"--call-bytes={sizes['call_bytes']}",
                          f"--reply-bytes={sizes['reply_bytes']}"]
        if rates:
            arguments.append(f"--rates={rates}")
        return run_model("predict", *arguments)

    def predicted(self, link: Link) -> Report:
        return self.predict(link, self.overhead_us(link))

    def predicted_base_us(self, link: Link) -> float | None:
        """At the load where the base was measured; None if the model saturates before that."""
        rate = str(self.sweep(link).curve[0][0])
        base: float | None = self.predict(link, self.overhead_us(link), rates=rate)["base_us"]
        return base

    def label(self, link: Link) -> str:
        if link.filters:
            return f"+{self.overhead_us(link):.0f} µs a packet"
        if link.mbits:
            return f"{link.mbits} Mb/s"
        return "baseline" if link == BASELINE else f"{link.latency_us} µs one way"


def read_records(path: Path) -> dict[str, Sweep]:
    """By job, from the lines of tools/study/guest."""
    records = (json.loads(line[1:]) for line in path.read_text().splitlines())
    return {job: Sweep(*rest) for job, *rest in records}
