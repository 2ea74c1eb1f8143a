/*
 * pipeline.h
 *		The way from a candidate to a result: verified, freed of repeats, and checked or estimated.
 */
#ifndef BAYESLSH_JOIN_PIPELINE_H
#define BAYESLSH_JOIN_PIPELINE_H

#include "join/pair_batch.h"
#include "join/verifiers.h"

typedef struct Pipeline
{
	Candidates candidates; /* for the generator to fill */
	PairJoin *join;
	const JoinPlan *plan;
	Sketches *sketches;	  /* NULL without a verifier */
	Verifiers *verifiers; /* likewise */

	bool *left_out; /* by item; may be NULL */
	struct PairSet *seen;
	struct Estimates *estimates;
	Undecided undecided;
	Kept kept;
	MemoryContext caller;
} Pipeline;

/*
 * Begin to carry out a plan, leaving out every pair with one of the listed items.  All that is
 * allocated until pipeline_end() is freed by it.
 */
extern Pipeline *pipeline_begin(PairJoin *join, const JoinPlan *plan, ItemList left_out);

extern void pipeline_end(Pipeline *pipeline);

/* The last step alone: estimate up to a batch of pairs, if estimates is not NULL, or check them. */
extern void pipeline_check(PairJoin *join, struct Estimates *estimates, Pair *pairs, size_t count);

#endif
