/*
 * pipeline.h
 *		The way from a candidate to a result: verified, freed of repeats, and checked or estimated.
 */
#ifndef BAYESLSH_JOIN_PIPELINE_H
#define BAYESLSH_JOIN_PIPELINE_H

#include "join/undecided.h"
#include "join/verifiers.h"

/* Items whose values are not in memory, with the chunks that a plan's verifier looks at. */
typedef struct SketchedItems
{
	const JoinGoal *goal;
	const Items *items;
	SketchChunk *chunks; /* by item */
	Stages *stages;
	Progress *progress;
	PairSink *survivors; /* takes the pairs that pass, unchecked and with the similarity 0 */
} SketchedItems;

typedef struct Pipeline
{
	Candidates candidates; /* for the generator to fill */
	const JoinGoal *goal;
	const JoinPlan *plan;
	const Items *items;
	Stages *stages;
	Progress *progress;
	Sketches *sketches;	  /* NULL without a verifier */
	Verifiers *verifiers; /* likewise */

	/* Where the pairs that pass go.  One of these is NULL. */
	PairJoin *join;
	PairSink *survivors;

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

/* The same without the last step, for a generator that needs only sketches. */
extern Pipeline *pipeline_begin_sketched(const SketchedItems *sketched, const JoinPlan *plan,
										 ItemList left_out);

extern void pipeline_end(Pipeline *pipeline);

/* The last step alone: check up to PAIRS_AT_ONCE pairs, or estimate them if estimates is given. */
extern void pipeline_check(PairJoin *join, struct Estimates *estimates, Pair *pairs, size_t count);

#endif
