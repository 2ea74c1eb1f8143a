"""Each row's best match: under Jaccard, and under tf-idf beside sparse-dot-topn."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

import joins
import report
import sampling
import tokens
from bench import Bench
from corpora import GLOSSES, LOGS, Corpus
from database import scalar
from report import progress
from timing import Stopwatch

CORPORA = (GLOSSES, LOGS)

# The number of rows that look for a match among the rest.
QUERY_ROWS = 50_000
BATCH_SIZE = 200

# Two matches tie if their cosines, in double precision, are this close.
TIE = 1e-9

# From a row's key to that of its best match.
Matches = dict[int, int]


def _trigrams(text: str) -> list[str]:
    """Unlike tokens.trigrams(), this keeps the repeats, which tf-idf counts."""
    padded = (f"  {word} " for word in tokens.words(text))
    return [word[start : start + 3] for word in padded for start in range(len(word) - 2)]


@dataclass(frozen=True)
class Features:
    """One way to cut a text, in SQL and in Python."""

    name: str
    value: str
    cut: Callable[[str], list[str]]


FEATURES = (
    Features("words", "word_shingles(value, 1, counts => true)", tokens.words),
    Features("trigrams", "value", _trigrams),
)


def _match(bench: Bench, features: Features, count: int) -> tuple[float, Matches]:
    """Our time from table to fetched matches, and the matches."""
    progress(f"best matches by {features.name}: bayeslsh")
    rows = f"SELECT id, {features.value} FROM {GLOSSES.name}"
    is_query = f"id * {QUERY_ROWS} % {count} < {QUERY_ROWS}"
    times: list[float] = []
    while len(times) < joins.MAX_RUNS and sum(times) < joins.REPEAT_SECONDS:
        with bench.database.timed_session() as session, Stopwatch() as watch:
            matches = session.execute(
                "SELECT id1, id2 FROM similar_matches(%s, %s, metric => 'tfidf')",
                (f"{rows} WHERE {is_query}", f"{rows} WHERE NOT {is_query}"),
                binary=True,
            ).fetchall()
        times.append(watch.seconds)
    return statistics.median(times), dict(matches)


def _beside_peer(bench: Bench, features: Features, seconds: float, ours: Matches) -> dict[str, str]:
    """Time sparse-dot-topn on a sample, and judge our matches by its own."""
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sparse_dot_topn import sp_matmul_topn

    progress(f"best matches by {features.name}: sparse-dot-topn")
    with Stopwatch() as watch:
        texts = bench.database.texts(GLOSSES)
        # Row i has the key i + 1.
        vectors = TfidfVectorizer(analyzer=features.cut).fit_transform(texts.values())
        keys = np.array(list(texts))
        is_query = keys * QUERY_ROWS % len(keys) < QUERY_ROWS
        queries, others = keys[is_query], keys[~is_query]
        left = vectors[queries - 1].astype(np.float32)
        right = vectors[others - 1].astype(np.float32).T.tocsr()

    theirs: Matches = {}

    def multiply(batch: list[int]) -> None:
        rows, columns = sp_matmul_topn(left[batch], right, top_n=1).nonzero()
        theirs.update(zip(queries[batch][rows].tolist(), others[columns].tolist(), strict=True))

    sample = sampling.spread(range(QUERY_ROWS), BATCH_SIZE, QUERY_ROWS // BATCH_SIZE)
    estimate = sampling.estimate(
        bench, multiply, sample, scale=QUERY_ROWS / BATCH_SIZE, setup_seconds=watch.seconds
    )

    answered = [(key, ours[key], match) for key, match in theirs.items() if key in ours]
    query, our_match, their_match = (vectors[column - 1] for column in np.array(answered).T)
    shortfall = query.multiply(their_match - our_match).sum(axis=1)
    return {
        "features": features.name,
        "rows timed": f"{estimate.batches * BATCH_SIZE:,}",
        "set-up, s": report.figure(estimate.setup_seconds),
        "product, s": report.figure(estimate.scaled_seconds),
        "total, s": report.figure(estimate.seconds),
        "±": estimate.relative_error,
        **joins.ratio_columns(estimate.seconds, seconds),
        "its answers given": report.share(int((shortfall <= TIE).sum()), len(theirs)),
    }


def _by_jaccard(bench: Bench, corpus: Corpus) -> dict[str, str]:
    progress(f"{corpus.name}: best matches by Jaccard")
    query = "SELECT avg(similarity) FROM similar_matches(%s, NULL)"
    with bench.database.timed_session() as session, Stopwatch() as watch:
        mean = scalar(session, query, (f"TABLE {corpus.name}",))
    return {
        "corpus": corpus.name,
        "mean similarity": f"{mean:.6f}",
        "time, s": report.figure(watch.seconds),
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    report.heading("Each row's best match in its own table, trigram Jaccard")
    report.table([_by_jaccard(bench, corpus) for corpus in corpora])
    if GLOSSES not in corpora:
        return
    count = bench.database.row_count(GLOSSES)
    results = {features: _match(bench, features, count) for features in FEATURES}
    report.heading("Best matches, tf-idf")
    report.table(
        [
            {
                "features": features.name,
                "rows": f"{QUERY_ROWS:,} + {count - QUERY_ROWS:,}",
                "matched": f"{len(matches):,}",
                "time, s": report.figure(seconds),
            }
            for features, (seconds, matches) in results.items()
        ]
    )
    report.paragraph(
        f"`similar_matches()` gives each of {QUERY_ROWS:,} `{GLOSSES.name}`, spread evenly over "
        "the table, its best match among the rest, with no threshold and at the default recall. "
        f"Times are from table to fetched matches; one under {joins.REPEAT_SECONDS} seconds is the "
        f"median of up to {joins.MAX_RUNS} runs."
    )
    if not bench.peers:
        return

    rows = [_beside_peer(bench, features, *result) for features, result in results.items()]
    report.heading("Best matches beside sparse-dot-topn")
    report.table(rows)
    report.paragraph(
        "The set-up is reading the table, cutting the same features in Python, scikit-learn "
        f"{version('scikit-learn')}'s `TfidfVectorizer`, and transposing. The product is "
        f"sparse-dot-topn {version('sparse-dot-topn')}'s `sp_matmul_topn` with `top_n=1`, in "
        f"single precision on one thread. It is timed for up to {bench.probe_seconds} seconds on "
        f"batches of {BATCH_SIZE} rows, spread evenly, and scaled up to {QUERY_ROWS:,}; ± is the "
        "standard error of their mean. One of its answers counts as given if bayeslsh's match for "
        "that row is the same, or has a cosine as high by scikit-learn's vectors."
    )
