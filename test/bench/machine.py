"""What Linux says about the server's machine, asked through the server so that it may be remote."""

import psycopg

import report
from database import Database, Session, scalar

VECTOR_FLAGS = ("avx2", "avx512f", "avx512bw", "avx512_vpopcntdq", "asimd")


def _proc_fields(session: Session, path: str) -> dict[str, str]:
    """The "name: value" lines of a file under /proc; none if the session may not read it."""
    try:
        with session.transaction():
            text = scalar(session, "SELECT pg_read_file(%s)", (path,))
    except (psycopg.errors.InsufficientPrivilege, psycopg.errors.UndefinedFile):
        return {}
    fields = (line.partition(":") for line in text.splitlines())
    return {name.strip(): value.strip() for name, _, value in fields}


def peak_private_bytes(session: Session) -> int | None:
    """The most that the session's backend has held, less its shared buffers and mapped files."""
    status = _proc_fields(session, "/proc/self/status")
    if "RssShmem" not in status:
        return None
    peak, shared, files = (int(status[key].split()[0]) for key in ("VmHWM", "RssShmem", "RssFile"))
    return (peak - shared - files) * 1024


def cpu_seconds(session: Session) -> float:
    """The processor time that the session's backend has used, which other load hardly changes."""
    text = scalar(session, "SELECT pg_read_file('/proc/self/schedstat')")
    return int(text.split()[0]) / 1e9


def describe(database: Database) -> None:
    with database.timed_session() as session:
        processor = _proc_fields(session, "/proc/cpuinfo")
        version = scalar(session, "SHOW server_version")
    flags = processor.get("flags", processor.get("Features", "")).split()
    vectors = ", ".join(flag for flag in VECTOR_FLAGS if flag in flags)
    settings = ", ".join(f"`{name} = {value}`" for name, value in database.timed_settings.items())
    report.bullets(
        f"Processor: {processor.get('model name', 'unknown')}",
        f"Vector instructions: {vectors or 'none known'}",
        f"PostgreSQL {version}",
        f"Settings: {settings}",
    )
