/*
 * nearest.c
 *		Returning the rows of a sieve from the nearest to the furthest.
 *
 * What is known of a row gets better in three steps: a bound from its first block, a bound from
 * its whole sketch, and its exact similarity.  The row that looks best always takes its next step,
 * and one that looks best with its exact similarity is returned.  So a row comes late only if one
 * of its bounds was wrong, and every row comes in the end.
 *
 * Most rows never pass the first step.  Those cost two bytes each, and take the second step in
 * growing batches, in the order of their pages.
 */
#include "postgres.h"

#include <float.h>

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "index/nearest.h"
#include "types/operation.h"

/* A rank is a first bound cut to 16 bits.  Lower is better. */
#define RANKS (1 << 16)
#define RANK_NONE (RANKS - 1)

/* The first batch has at least so many rows, and this share of all; each is so many times the last.
 */
#define FIRST_BATCH_ROWS 256
#define FIRST_BATCH_SHARE 256
#define BATCH_GROWTH 4

typedef struct RankedGroup
{
	BlockNumber group;
	uint16 ranks[GROUP_ROWS];
} RankedGroup;

/* A row that has passed the first step. */
typedef struct Contender
{
	double similarity; /* or its bound */
	ItemPointerData tid;
	bool exact;
} Contender;

struct Nearest
{
	Sieve *sieve;
	Reranker *reranker;
	const Measure *measure;

	RankedGroup *groups;
	uint32 group_count;
	uint32 *rank_counts;
	uint32 next_rank; /* the best that a row at the first step has; RANK_NONE if there is none */
	double batch_rows;

	/* A binary heap.  It is our own since it takes many rows, of which few are ever looked at
	 * again. */
	Scratch contenders;
	size_t contender_count;
};

/*
 * Ranks go by the distance, whose top bits are finest near the query.  Cutting a float that has
 * been made to sort as an integer rounds it down, towards the better.
 */
static inline uint16
rank_of(float zero_distance, float bound)
{
	float distance = zero_distance - bound;
	uint32 bits;

	memcpy(&bits, &distance, sizeof(bits));
	return (bits ^ ((uint32) ((int32) bits >> 31) | 0x80000000U)) >> 16;
}

/* The best similarity that a rank stands for. */
static double
rank_bound(const Nearest *nearest, uint32 rank)
{
	uint32 bits = rank << 16;
	float distance;

	bits = bits >> 31 ? bits << 1 >> 1 : ~bits;
	memcpy(&distance, &bits, sizeof(distance));

	/* Taking a bound from 1 rounded it to the nearest float. */
	return isnan(distance)
			   ? INFINITY
			   : operation_distance(nearest->measure, 0) * (1.0 + FLT_EPSILON) - distance;
}

/* The greater goes first.  Of equals, an exact one can be returned without looking further. */
static inline bool
goes_before(const Contender *a, const Contender *b)
{
	return a->similarity != b->similarity ? a->similarity > b->similarity : a->exact > b->exact;
}

static void
add_contender(Nearest *nearest, Contender contender)
{
	size_t position = nearest->contender_count++;
	Contender *heap =
		scratch_of(&nearest->contenders, nearest->contender_count * sizeof(Contender));

	for (; position > 0 && goes_before(&contender, &heap[(position - 1) / 2]);
		 position = (position - 1) / 2)
		heap[position] = heap[(position - 1) / 2];
	heap[position] = contender;
}

static Contender
take_best_contender(Nearest *nearest)
{
	Contender *heap = nearest->contenders.memory;
	Contender best = heap[0];
	size_t count = --nearest->contender_count;
	size_t position = 0;

	for (size_t child = 1; child < count; position = child, child = 2 * child + 1)
	{
		child += child + 1 < count && goes_before(&heap[child + 1], &heap[child]);
		if (!goes_before(&heap[child], &heap[count]))
			break;
		heap[position] = heap[child];
	}
	heap[position] = heap[count];
	return best;
}

/* Move on to the next rank that any row has. */
static void
skip_empty_ranks(Nearest *nearest)
{
	while (nearest->next_rank < RANK_NONE && nearest->rank_counts[nearest->next_rank] == 0)
		nearest->next_rank++;
}

Nearest *
nearest_begin(Sieve *sieve, Reranker *reranker)
{
	Nearest *nearest = palloc0(sizeof(Nearest));
	size_t most_groups = sieve->listed ? sieve->list.count : sieve->walk.left;
	float zero_distance = (float) operation_distance(sieve->order->probe.measure, 0);
	float bounds[GROUP_ROWS];
	double rows = 0;
	Picks picks;

	nearest->sieve = sieve;
	nearest->reranker = reranker;
	nearest->measure = sieve->order->probe.measure;
	nearest->contenders = scratch_create();
	nearest->rank_counts = palloc0(RANKS * sizeof(uint32));
	nearest->groups = host_alloc(most_groups * sizeof(RankedGroup));
	while (sieve_pick(sieve, &picks, bounds))
	{
		RankedGroup *ranked = &nearest->groups[nearest->group_count];

		if (picks.count == 0)
			continue;
		ranked->group = picks.group;
		memset(ranked->ranks, 0xff, sizeof(ranked->ranks));
		for (int i = 0; i < picks.count; i++)
		{
			uint16 rank = rank_of(zero_distance, bounds[picks.positions[i]]);

			ranked->ranks[picks.positions[i]] = rank;
			nearest->rank_counts[rank]++;
		}
		nearest->group_count++;
		rows += picks.count;
	}
	nearest->batch_rows = Max(FIRST_BATCH_ROWS, rows / FIRST_BATCH_SHARE);
	skip_empty_ranks(nearest);
	return nearest;
}

/* Make contenders of a group's rows whose ranks are from first up to end. */
static void
promote_group(Nearest *nearest, const RankedGroup *ranked, uint32 first, uint32 end)
{
	const uint16 lowest = first;
	const uint16 span = end - first;
	Survivor survivors[GROUP_ROWS];
	Picks picks;
	uint16 any = 0;
	int count = 0;

	/* Most groups have none, and compilers vectorise this loop. */
	for (int position = 0; position < GROUP_ROWS; position++)
		any |= (uint16) (ranked->ranks[position] - lowest) < span;
	if (!any)
		return;

	picks.group = ranked->group;
	for (int position = 0; position < GROUP_ROWS; position += 64)
	{
		uint64 mask = 0;

		for (int bit = Min(64, GROUP_ROWS - position); bit-- > 0;)
			mask = mask << 1 | ((uint16) (ranked->ranks[position + bit] - lowest) < span);
		for (; mask != 0; mask &= mask - 1)
			picks.positions[count++] = position + pg_rightmost_one_pos64(mask);
	}
	picks.count = count;
	count = sieve_refine(nearest->sieve, &picks, survivors);
	for (int i = 0; i < count; i++)
		add_contender(nearest, (Contender){survivors[i].bound, survivors[i].tid,
										   survivors[i].bound == NO_SIMILARITY});
}

/* Make contenders of the next batch. */
static void
promote_batch(Nearest *nearest)
{
	uint32 first = nearest->next_rank;
	double rows = 0;

	while (nearest->next_rank < RANK_NONE && rows < nearest->batch_rows)
		rows += nearest->rank_counts[nearest->next_rank++];
	for (uint32 i = 0; i < nearest->group_count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		promote_group(nearest, &nearest->groups[i], first, nearest->next_rank);
	}
	skip_empty_ranks(nearest);
	nearest->batch_rows = rows * BATCH_GROWTH;
}

bool
nearest_next(Nearest *nearest, ItemPointer tid, double *similarity)
{
	for (;;)
	{
		const Contender *top = nearest->contender_count ? nearest->contenders.memory : NULL;
		Contender best;

		CHECK_FOR_INTERRUPTS();
		if (nearest->next_rank < RANK_NONE &&
			(!top || top->similarity < rank_bound(nearest, nearest->next_rank)))
		{
			promote_batch(nearest);
			continue;
		}
		if (!top)
			return false;

		best = take_best_contender(nearest);
		if (best.exact)
		{
			*tid = best.tid;
			*similarity = best.similarity;
			return true;
		}
		best.exact = true;
		if (rerank(nearest->reranker, best.tid, &best.similarity))
			add_contender(nearest, best);
	}
}
