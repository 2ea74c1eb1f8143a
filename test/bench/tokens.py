"""Text cut as bayeslsh cuts it, for the peers and for answers that owe nothing to bayeslsh."""

import re
import unicodedata

WORD = re.compile(r"[^\W_]+")


def words(text: str) -> list[str]:
    return WORD.findall(unicodedata.normalize("NFKC", text).casefold())


def shingles(text: str, size: int) -> set[bytes]:
    """A text of fewer words than that is one shingle."""
    every = words(text)
    starts = range(max(1, len(every) - size + 1) if every else 0)
    return {" ".join(every[start : start + size]).encode() for start in starts}


def trigrams(text: str) -> set[bytes]:
    padded = (f"  {word} " for word in words(text))
    return {word[start : start + 3].encode() for word in padded for start in range(len(word) - 2)}
