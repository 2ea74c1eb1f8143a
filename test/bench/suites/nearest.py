"""Searches of text inside the server, beside pg_trgm: fresh, after changes, and beside a writer."""

import hashlib
import random
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from psycopg.conninfo import make_conninfo

import report
import sampling
import tokens
from answers import TOP, misspell
from bench import Bench, BenchError
from corpora import LINES, TENFOLD_LINES, Corpus
from database import Session, configure, scalar
from suites.limits import machine_limits
from timing import Stopwatch

CORPORA = (LINES, TENFOLD_LINES)
PROGRAMS = {"cc": "build-essential"}

PROBES = 256
FRAGMENT_LENGTH = 20
ROUNDS = 3
# Each case of a peer runs for this long, but for at least two probes.
CASE_SECONDS = 2.0

OURS = "bayeslsh (value)"
GIN = "gin (value gin_trgm_ops)"
GIST = "gist (value gist_trgm_ops (siglen = 256))"

CLIENTS = 8
LOAD_SECONDS = 10
SEARCHES_PER_SECOND = 300
INSERTS_PER_SECOND = 3000


@dataclass(frozen=True)
class Case:
    name: str
    # What follows FROM and the table. The probe is p.value.
    ours: str
    peer: str
    theirs: str
    threshold: float = 0.3
    probes: Sequence[str] = ("rows", "misspelt", "unlike any")


def _test(threshold: float) -> Case:
    ours = f"WHERE jaccard_at_least(value, p.value, {threshold}) OFFSET 0"
    return Case(f"at least {threshold}", ours, GIN, "WHERE value %% p.value OFFSET 0", threshold)


NEAREST = Case(
    f"top {TOP}",
    f"ORDER BY value <%%> p.value LIMIT {TOP}",
    GIST,
    f"ORDER BY value <-> p.value LIMIT {TOP}",
)
CONTAINING = Case(
    f"top {TOP} by containment",
    f"ORDER BY p.value <@~> value LIMIT {TOP}",
    GIST,
    f"ORDER BY p.value <<-> value LIMIT {TOP}",
    probes=("fragments",),
)
CASES = (NEAREST, _test(0.8), _test(0.5), _test(0.3), CONTAINING)

Probes = dict[str, list[str]]
# By a case's name and a kind of probe, the seconds that each of the first so many probes took.
Times = dict[tuple[str, str], list[float]]


def _probes(bench: Bench) -> Probes:
    """Every prefix of a list covers all lengths."""
    chance = random.Random(0)
    texts = sorted(bench.database.texts(LINES).values(), key=len)
    rows = [text for [text] in sampling.spread(texts, 1, PROBES)]
    starts = [chance.randint(0, max(0, len(text) - FRAGMENT_LENGTH)) for text in rows]
    return {
        "rows": rows,
        "misspelt": [misspell(text, chance) for text in rows],
        "unlike any": [hashlib.md5(text.encode()).hexdigest() for text in rows],
        "fragments": [
            text[at : at + FRAGMENT_LENGTH] for text, at in zip(rows, starts, strict=True)
        ],
    }


def _inside(session: Session, clause: str, probes: Sequence[str]) -> float:
    """The time of one lateral join over some probes."""
    query = (
        "SELECT count(*) FROM unnest(%s::text[]) AS p (value), "
        f"LATERAL (SELECT id FROM searched {clause}) AS found"
    )
    if "searched_index" not in scalar(session, f"EXPLAIN (FORMAT YAML) {query}", (list(probes),)):
        raise BenchError(f"the index is not used for {clause}")
    with Stopwatch() as watch:
        session.execute(query, (list(probes),), prepare=False)
    return watch.seconds


def _from_client(session: Session, clause: str, probes: Sequence[str]) -> list[float]:
    """The time of a statement for each probe, until CASE_SECONDS have passed."""
    query = f"SELECT id FROM searched {clause.replace('p.value', '%s::text')}"
    seconds: list[float] = []
    for probe in probes:
        with Stopwatch() as watch:
            session.execute(query, (probe,), prepare=False).fetchall()
        seconds.append(watch.seconds)
        if len(seconds) > 1 and sum(seconds) > CASE_SECONDS:
            break
    return seconds


def _our_time(session: Session, case: Case, probes: Sequence[str]) -> float:
    """The best of a few rounds, for one probe. Slow cases get fewer probes."""
    count = max(2, int(CASE_SECONDS / ROUNDS * 4 / _inside(session, case.ours, probes[:4])))
    return min(_inside(session, case.ours, probes[:count]) for _ in range(ROUNDS)) / len(
        probes[:count]
    )


def _build(session: Session, definition: str) -> dict[str, str]:
    report.progress(f"building {definition}")
    session.execute("DROP INDEX IF EXISTS searched_index")
    with Stopwatch() as watch:
        session.execute(f"CREATE INDEX searched_index ON searched USING {definition}")
    session.execute("SELECT pg_prewarm('searched'), pg_prewarm('searched_index')")
    size = int(scalar(session, "SELECT pg_table_size('searched_index')"))
    return {"build, s": report.figure(watch.seconds), "size, MB": report.megabytes(size)}


def _copy(session: Session, corpus: Corpus) -> None:
    session.execute(f"DROP TABLE IF EXISTS searched; CREATE TABLE searched AS TABLE {corpus.name}")
    session.execute("VACUUM (FREEZE, ANALYZE) searched")


def _peers(session: Session, probes: Probes, builds: list[dict[str, str]]) -> Times:
    times: Times = {}
    configure(session, {"enable_seqscan": "off"})
    for peer in (GIN, GIST):
        builds.append({"index": peer.split()[0], **_build(session, peer)})
        for case in (case for case in CASES if case.peer == peer):
            configure(session, {"pg_trgm.similarity_threshold": str(case.threshold)})
            for kind in case.probes:
                times[case.name, kind] = _from_client(session, case.theirs, probes[kind])
    session.execute("RESET enable_seqscan")
    return times


def _beside_peer(
    session: Session, case: Case, probes: Sequence[str], theirs: Sequence[float]
) -> dict[str, str]:
    """The ratio is over the probes that the peer had time for, each of which ours repeats."""
    repeats = max(1, min(16, int(0.1 / _inside(session, case.ours, probes[: len(theirs)]))))
    same = list(probes[: len(theirs)]) * repeats
    ours = min(_inside(session, case.ours, same) for _ in range(ROUNDS)) / repeats
    return {
        "peer, ms": report.figure(1000 * sum(theirs) / len(theirs)),
        "its probes": str(len(theirs)),
        "ratio": report.figure(sum(theirs) / ours),
    }


def _searches(session: Session, probes: Probes, theirs: Times) -> list[dict[str, str]]:
    pairs = [(case, kind) for case in CASES for kind in case.probes]
    rows = []
    for case, kind in pairs:
        report.progress(f"{case.name}, {kind}")
        inside = _our_time(session, case, probes[kind])
        client = _from_client(session, case.ours, probes[kind])
        row = {
            "search": case.name,
            "probes": kind,
            "ms": report.figure(1000 * inside),
            "client, ms": report.figure(1000 * sum(client) / len(client)),
        }
        if theirs:
            row |= _beside_peer(session, case, probes[kind], theirs[case.name, kind])
        rows.append(row)

    session.execute(
        "INSERT INTO searched SELECT -id, reverse(value) FROM searched WHERE id % 10 = 1"
    )
    session.execute("DELETE FROM searched WHERE id % 10 = 2")
    session.execute("VACUUM (ANALYZE) searched")
    for row, (case, kind) in zip(rows, pairs, strict=True):
        row["after changes, ms"] = report.figure(1000 * _our_time(session, case, probes[kind]))
    return rows


def _pgbench(
    session: Session, folder: Path, name: str, script: str, options: Sequence[str]
) -> "subprocess.Popen[bytes]":
    (folder / name).write_text(script)
    search_path = scalar(session, "SHOW search_path").replace(" ", "")
    info = session.info
    server = make_conninfo(
        host=info.host,
        port=info.port,
        user=info.user,
        password=info.password,
        dbname=info.dbname,
        options=f"-csearch_path={search_path} -cjit=off -csynchronous_commit=off",
    )
    return subprocess.Popen(
        [
            *("pgbench", "--no-vacuum", "--log", f"--log-prefix={folder / name}_log"),
            *(f"--time={LOAD_SECONDS}", f"--file={folder / name}", *options),
            server,
        ],
        stdout=subprocess.DEVNULL,
    )


def _under_load(session: Session, with_writer: bool) -> dict[str, str]:
    """Clients search at a steady rate, while this session samples what they wait for.

    Merging and striping hold a heavyweight lock. Any insert holds a few pages for microseconds.
    """
    search = (
        f"\\set n random(1, {PROBES})\n"
        "SELECT id FROM searched "
        f"ORDER BY value <%> (SELECT value FROM probes WHERE n = :n) LIMIT {TOP};"
    )
    insert = "INSERT INTO searched VALUES (0, md5(random()::text));"
    waits = (
        "SELECT count(*), count(*) FILTER (WHERE wait_event_type = 'Lock'), "
        "count(*) FILTER (WHERE wait_event_type = 'LWLock') FROM pg_stat_activity "
        "WHERE state = 'active' AND query LIKE 'SELECT id FROM searched%%'"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        options = [f"--client={CLIENTS}", f"--rate={SEARCHES_PER_SECOND}"]
        programs = [_pgbench(session, folder, "search", search, options)]
        if with_writer:
            programs.append(
                _pgbench(session, folder, "insert", insert, [f"--rate={INSERTS_PER_SECOND}"])
            )
        samples: list[tuple[int, ...]] = []
        while programs[0].poll() is None:
            samples += session.execute(waits, ()).fetchall()
            session.execute("SELECT pg_sleep(0.002)")
        if any(program.wait() for program in programs):
            raise BenchError("pgbench failed")
        # The third field is the latency in microseconds, and the last its lag behind the schedule.
        lines = [
            line.split()
            for log in folder.glob("search_log*")
            for line in log.read_text().splitlines()
        ]
    seen, for_lock, for_buffer = map(sum, zip(*samples, strict=True))
    times = sorted((int(line[2]) - int(line[-1])) / 1000 for line in lines)
    return {
        "inserts a second": f"{INSERTS_PER_SECOND * with_writer:,}",
        "median, ms": report.figure(times[len(times) // 2]),
        "99th percentile": report.figure(times[len(times) * 99 // 100]),
        "slowest": report.figure(times[-1]),
        "searches seen": f"{seen:,}",
        "waiting for housekeeping": f"{for_lock:,}",
        "for a page": f"{for_buffer:,}",
    }


def _scan_rate(session: Session, probes: Sequence[str]) -> dict[str, str]:
    """A test at 0.5 does little but scan. It reads a byte of each row, and a bit per trigram."""
    rows = int(scalar(session, "SELECT count(*) FROM searched"))
    row_bytes = 1 + sum(len(tokens.trigrams(probe)) for probe in probes) / len(probes) / 8
    rate = rows / _our_time(session, _test(0.5), probes)
    return {
        "ns a row": report.figure(1e9 / rate),
        "bytes a row": report.figure(row_bytes),
        "GB/s": report.figure(rate * row_bytes / 1e9),
        "reading memory in order, GB/s": report.figure(machine_limits()["memory"].rate / 1e9),
    }


def _growth(session: Session, corpus: Corpus, probes: Probes) -> dict[str, str]:
    _copy(session, corpus)
    return {"corpus": corpus.name, **_build(session, OURS)} | {
        f"{case.name}, ms": report.figure(1000 * _our_time(session, case, probes["misspelt"]))
        for case in CASES[:2]
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    bench.database.load(LINES, bench.cache)
    bench.database.create_extension("pg_prewarm")
    bench.database.create_extension("pg_trgm")
    probes = _probes(bench)
    with bench.database.timed_session() as session:
        if LINES in corpora:
            builds: list[dict[str, str]] = []
            _copy(session, LINES)
            theirs = _peers(session, probes, builds) if bench.peers else {}
            builds.append({"index": "bayeslsh", **_build(session, OURS)})
            report.heading(f"Searches of {LINES.name}")
            report.table(builds)
            report.table([_scan_rate(session, probes["misspelt"])])
            report.table(_searches(session, probes, theirs))
            report.paragraph(
                f"Our time is that of a lateral join over up to {PROBES} probes, for each. A "
                "client sends and plans a statement for each, as it does for the peer. The "
                "changes are a tenth more rows, a tenth deleted, and a vacuum."
            )
            session.execute(
                "CREATE TABLE IF NOT EXISTS probes AS "
                "SELECT * FROM unnest(%s::text[]) WITH ORDINALITY AS p (value, n)",
                (probes["misspelt"],),
            )
            report.heading(
                f"{CLIENTS} clients, with {SEARCHES_PER_SECOND} searches a second in all"
            )
            report.table([_under_load(session, with_writer) for with_writer in (False, True)])
            session.execute("DROP TABLE probes")
        if TENFOLD_LINES in corpora:
            report.heading("Ten times the rows, with misspelt probes")
            report.table([_growth(session, corpus, probes) for corpus in CORPORA])
        session.execute("DROP TABLE searched")
