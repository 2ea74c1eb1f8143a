"""What a suite is given to work with."""

from dataclasses import dataclass
from pathlib import Path

from database import Database


class BenchError(Exception):
    """The benchmark cannot go on, for a reason that its message explains."""


@dataclass(frozen=True)
class Bench:
    database: Database
    cache: Path
    peers: bool
    # Where the labelled sets for record linkage are, if anywhere.
    records: Path | None
    # Where to draw the text joins beside pg_trgm, if anywhere.
    chart: Path | None
    # Where to draw the curves of the papers' claims, if anywhere.
    plots: Path | None
    # The limits on a sample from which a peer's time is scaled up.
    probes: int
    probe_seconds: float
