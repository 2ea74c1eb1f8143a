"""Files that are slow to make, kept from one run to the next."""

from collections.abc import Callable, Iterable
from pathlib import Path


def cached(path: Path, make: Callable[[], Iterable[bytes]]) -> Path:
    """Return the path, after making the file if need be. An interrupted run leaves no half file."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{path.name}.partial")
        with partial.open("wb") as file:
            file.writelines(make())
        partial.replace(path)
    return path
