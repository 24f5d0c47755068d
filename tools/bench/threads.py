# SPDX-License-Identifier: GPL-2.0
"""The stock server's best number of threads for each row, which --find-threads measures.

The file stock-threads keeps the results, so that an ordinary run need not repeat the search.
"""

from pathlib import Path
from statistics import fmean

from rows import Row, Target

TABLE = Path(__file__).with_name("stock-threads")
HEADING = "# The stock nfsd's best thread count for each row, from tools/bench/run --find-threads."
USUAL = 16
# On cached data the counts from 4 to 256 are level. A slow disk needs one for each call in flight.
CANDIDATES = [1, USUAL, 128]
# A smaller lead over the usual count is noise.
LEAD = 1.02


def recorded() -> dict[str, int]:
    lines = (line.split() for line in TABLE.read_text().splitlines() if not line.startswith("#"))
    return {name: int(count) for name, count in lines}


def yardstick(row: Row) -> Target | None:
    """The first target that compares the row with the stock server."""
    return next((target for target in row.targets if target.base == "stock"), None)


def variant(count: int) -> str:
    return f"stock@{count}"


def best(row: Row, target: Target) -> int:
    def merit(count: int) -> float:
        value = fmean(row.samples[target.metric][variant(count)])
        if target.relation == "at-most":
            value = 1 / value
        return value * LEAD if count == USUAL else value

    return max((count for count in CANDIDATES if variant(count) not in row.failed), key=merit)


def record(counts: dict[str, int]) -> None:
    lines = (f"{name} {count}" for name, count in sorted((recorded() | counts).items()))
    TABLE.write_text("\n".join([HEADING, *lines, ""]))
