/*
 * linkage.h
 *		The ways to make clusters of the pairs of a self-join.
 *
 * A linkage sees pairs of items, so its work does not grow with the pairs among identical rows.
 */
#ifndef BAYESLSH_LINKAGE_H
#define BAYESLSH_LINKAGE_H

#include "join/join.h"

typedef struct Linkage
{
	const char *name;

	/* Run the join, and give each row the first row of its cluster.  Each begins as its own. */
	void (*cluster)(PairJoin *join, uint32 *leaders);
} Linkage;

extern const Linkage star_linkage;
extern const Linkage connected_linkage;

#endif
