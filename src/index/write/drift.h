/*
 * drift.h
 *		Noticing that an index's centre no longer fits its vectors.
 *
 * Seen from their mean, vectors point every way, so each bit of their sketches is set about half of
 * the time.  Seen from elsewhere they all look alike, and so do their bits.
 */
#ifndef BAYESLSH_INDEX_WRITE_DRIFT_H
#define BAYESLSH_INDEX_WRITE_DRIFT_H

#include "index/storage/segment.h"

/* A zeroed struct is ready for use. */
typedef struct Drift
{
	double rows;
	double ones[CHUNK_BITS];
} Drift;

/* Count the bits of a few rows of a head. */
extern void drift_sample(Drift *drift, const Head *head);

/* Warn if REINDEX would make searches much faster. */
extern void drift_report(const Drift *drift, Relation index);

#endif
