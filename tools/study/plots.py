# SPDX-License-Identifier: GPL-2.0
"""One SVG for each parameter of the study, drawn by gnuplot, with a column for each protocol.

Above are the curves. Below is the figure of their signature that the parameter changes most.
"""

import subprocess
from collections.abc import Iterable
from pathlib import Path

from sweeps import BASELINE, SERIES, Link, Protocol

# Okabe and Ito's, which readers with any colour vision can tell apart.
COLOURS = ["#000000", "#0072b2", "#009e73", "#d55e00"]
MARKS = [7, 5, 9, 13]
MEASURED = f"with points pt 7 ps 0.7 lc '{COLOURS[0]}' title 'measured'"

Points = Iterable[tuple[float, float | None]]


def plot(*series: tuple[Points, str]) -> str:
    lines = ["plot " + ", ".join(f"'-' {style}" for _, style in series)]
    for points, _ in series:
        lines += [f"{x} {y}" for x, y in points if y is not None] + ["e"]
    return "\n".join(lines)


def dashed(colour: str, title: str = "") -> str:
    return f"with lines dt 2 lw 1.5 lc '{colour}' title '{title}'"


def curves(protocol: Protocol, links: list[Link]) -> str:
    series: list[tuple[Points, str]] = []
    for link, colour, mark in zip(links, COLOURS, MARKS):
        model = protocol.predicted(link)
        line = [(point["delivered"] / 1000, point["mean_us"]) for point in model["points"]]
        # The response time has no bound at saturation.
        series.append(([*line, (model["saturation"] / 1000, 2e5)], dashed(colour)))
        series.append(([(rate / 1000, us) for rate, us in protocol.sweep(link).curve],
                       f"with linespoints pt {mark} ps 0.5 lc '{colour}' "
                       f"title '{protocol.label(link)}'"))
    return f"""set title '{protocol.title}'
        set xlabel 'delivered, thousands of calls/s'; set ylabel 'mean response time, µs'
        unset logscale; set logscale y; set xrange [0:*]; set yrange [50:2e6]
        set format y '%.0f'; unset mytics
        set key top left maxrows 2 reverse Left font ',10' width -1
        {plot(*series)}"""


def base_by_latency(protocol: Protocol, links: list[Link]) -> str:
    measured = [(link.latency_us, protocol.sweep(link).report["base_us"]) for link in links]
    model = [(link.latency_us, protocol.predicted_base_us(link)) for link in links]
    return f"""set xlabel 'latency one way, µs'; set ylabel 'base response time, µs'
        set key top left; set xrange [0:{links[-1].latency_us * 1.05}]; set xtics 1000
        {plot((model, dashed(COLOURS[1], "model")), (measured, MEASURED))}
        set xtics autofreq"""


def thousands(calls: float | None) -> float | None:
    return calls and calls / 1000


def saturation_by_bandwidth(protocol: Protocol, links: list[Link]) -> str:
    measured = [(link.mbits, thousands(protocol.sweep(link).report["saturation"]))
                for link in links if link.mbits]
    model = [(mbits, thousands(protocol.predicted(Link(mbits=mbits))["saturation"]))
             for mbits in (round(30 * 1.15 ** step) for step in range(31))]
    return f"""set xlabel 'bandwidth, Mb/s'; set ylabel 'saturation, thousands of calls/s'
        set key top left; set logscale x; set xrange [30:2000]
        {plot((model, dashed(COLOURS[1], "model")), (measured, MEASURED))}"""


def saturation_by_overhead(protocol: Protocol, links: list[Link]) -> str:
    measured = [(protocol.overhead_us(link), thousands(protocol.sweep(link).report["saturation"]))
                for link in links]
    steps = [measured[-1][0] * step / 30 for step in range(32)]
    paper = [(us, thousands(protocol.predict(BASELINE, us)["saturation"])) for us in steps]
    counted = [(us, thousands(protocol.predict(BASELINE, us, protocol.packets)["saturation"]))
               for us in steps]
    return f"""set xlabel 'overhead for each packet, µs'
        set ylabel 'saturation, thousands of calls/s'
        set key top right; set xrange [0:{steps[-1]}]
        {plot((paper, dashed(COLOURS[1], "model, 2.4 packets a call")),
              (counted, dashed(COLOURS[3], f"model, {protocol.packets:.2f} as counted")),
              (measured, MEASURED))}"""


SENSITIVITIES = {
    "latency": base_by_latency,
    "bandwidth": saturation_by_bandwidth,
    "overhead": saturation_by_overhead,
}


def draw(parameter: str, protocols: list[Protocol], server: str, path: Path) -> None:
    links = [BASELINE, *SERIES[parameter]]
    script = [f"""set encoding utf8
        set terminal svg size {120 + 340 * len(protocols)},720 font 'sans,12' background 'white'
        set output '{str(path).replace("'", "''")}'
        set border 3; set tics nomirror; set key samplen 2
        set multiplot layout 2,{len(protocols)} \\
            title '{server} against {parameter}: marks are measured, dashes predicted'"""]
    script += [curves(protocol, links) for protocol in protocols]
    script.append("unset title; unset logscale; set yrange [0:*]; set offsets 0, 0, graph 0.3, 0")
    script.append("set key inside vertical maxrows auto width 0")
    script += [SENSITIVITIES[parameter](protocol, links) for protocol in protocols]
    script.append("unset multiplot")
    subprocess.run(["gnuplot"], input="\n".join(script) + "\n", encoding="utf-8", check=True)
