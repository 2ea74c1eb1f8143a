/*
 * linkage.h
 *		The ways to make clusters of the pairs of a self-join.
 *
 * A linkage sees pairs of distinct values, so its work does not grow with the pairs among identical
 * rows.  Rows that can pair are in the spool in the order of the query.
 */
#ifndef BAYESLSH_FUNCTIONS_CLUSTERS_LINKAGE_H
#define BAYESLSH_FUNCTIONS_CLUSTERS_LINKAGE_H

#include "external/executor.h"

typedef struct Linkage
{
	const char *name;

	/* Run the join, and give each row the first row of its cluster.  Each begins as its own. */
	void (*cluster)(Executor *executor, SpillFile *leaders);
} Linkage;

extern const Linkage star_linkage;
extern const Linkage connected_linkage;

/* The file holds each row's distance from its leader, so in an empty one each row leads itself. */
static inline uint32
leader_of(SpillFile *leaders, uint32 row)
{
	return row - *(const uint32 *) spill_element(leaders, row, sizeof(uint32));
}

static inline void
set_leader(SpillFile *leaders, uint32 row, uint32 leader)
{
	Assert(leader <= row);
	*(uint32 *) spill_change_element(leaders, row, sizeof(uint32)) = row - leader;
}

/* Give the later duplicates of a row a leader, unless the first of them has one. */
extern void lead_duplicates(Spool *spool, SpillFile *leaders, uint32 row, uint32 leader);

#endif
