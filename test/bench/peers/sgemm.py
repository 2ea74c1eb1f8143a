"""Every cosine, by OpenBLAS's matrix product. Its speed is steady, so a sample is scaled up."""

import itertools
import math

import numpy as np

import sampling
import vectors
from bench import Bench
from report import progress
from sampling import Estimate
from vectors import BLOCK_ROWS, Matrix


def library() -> str:
    """The BLAS that numpy runs, and the routine that it chose for this processor."""
    from threadpoolctl import threadpool_info

    names = [
        f"{blas['internal_api']} {blas['version']}, {blas.get('architecture', 'unknown')} routines"
        for blas in threadpool_info()
        if blas["user_api"] == "blas" and "numpy" in blas["filepath"]
    ]
    return names[0] if names else "the system's BLAS"


def method(bench: Bench) -> str:
    return (
        f"`sgemm` is numpy's ({library()}), on one thread. Its time is that of the products "
        f"alone, over the upper triangle in blocks of {BLOCK_ROWS:,} rows by {BLOCK_ROWS:,}: "
        "reading the table, normalising the rows and picking out the pairs are left out. As many "
        f"blocks as fit in {bench.probe_seconds} seconds are timed, and scaled up to the number "
        "of pairs; ± is the standard error of their mean."
    )


def self_join(bench: Bench, rows: Matrix) -> Estimate:
    from threadpoolctl import threadpool_limits

    progress("sgemm")
    unit = vectors.normalised(rows)
    blocks = [unit[end - BLOCK_ROWS : end] for end in range(BLOCK_ROWS, len(unit) + 1, BLOCK_ROWS)]
    cosines = np.ones((BLOCK_ROWS, BLOCK_ROWS), dtype=np.float32)
    with threadpool_limits(limits=1, user_api="blas"):
        return sampling.estimate(
            bench,
            lambda pair: np.matmul(pair[0], pair[1].T, out=cosines),
            itertools.combinations(blocks, 2),
            scale=math.comb(len(rows), 2) / cosines.size,
        )
