"""What each stage of a join did, as explain_similar_pairs() tells it."""

import re
from dataclasses import dataclass

import machine
from bench import Bench
from joins import Join
from report import progress

# With this, every corpus is joined as values in memory, where each stage is timed apart.
IN_MEMORY = {"bayeslsh.work_mem": "2GB"}

_EXPLAIN = """
    SELECT stage, method, rows_in, rows_out, ms / 1000, detail
    FROM explain_similar_pairs(%s, %s::float8, metric => %s, run => true)
"""


@dataclass(frozen=True)
class Stage:
    method: str
    rows_in: int
    rows_out: int
    # Its share of the backend's processor time.
    seconds: float
    detail: str

    def number(self, pattern: str) -> int:
        """The number that stands at # in this part of the detail, or 0 if there is no such part."""
        found = re.search(pattern.replace("#", r"(\d+)"), self.detail)
        return int(found[1]) if found else 0


def run(bench: Bench, join: Join, settings: dict[str, str]) -> dict[str, Stage]:
    """Run a self-join in a new backend, with these settings too."""
    progress(f"{join}: stages" + "".join(f", {name} = {value}" for name, value in settings.items()))
    query = f"SELECT id, {join.value} FROM {join.corpus.name}"
    with bench.database.with_settings(settings).timed_session() as session:
        start = machine.cpu_seconds(session)
        rows = session.execute(_EXPLAIN, (query, join.threshold, join.metric)).fetchall()
        used = machine.cpu_seconds(session) - start
    elapsed = next(seconds for stage, *_, seconds, _ in rows if stage == "total")
    return {
        stage: Stage(method, rows_in, rows_out, seconds * used / elapsed, detail)
        for stage, method, rows_in, rows_out, seconds, detail in rows
    }
