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

#include "catalog/index.h"
#include "miscadmin.h"

#include "index/scan/nearest.h"
#include "measures/operation.h"

/* A rank is a first bound cut to 16 bits.  Lower is better. */
#define RANKS (1 << 16)
#define RANK_NONE (RANKS - 1)

/* A batch has at least so many rows, and this share of those before it. */
#define LEAST_BATCH_ROWS 128
#define BATCH_SHARE 0.5

/* Batches are sized by the ranks of one row in so many. */
#define SAMPLE_STRIDE 12

/* The sample's counts are allocated for so many ranks at a time. */
#define RANGE_RANKS 256

typedef struct RankedGroup
{
	BlockNumber group;
	uint16 ranks[GROUP_ROWS]; /* RANK_NONE once promoted */
} RankedGroup;

/* A row that has passed the first step. */
typedef struct Contender
{
	double similarity; /* or its bound */
	ItemPointerData tid;
	uint8 kind; /* a RowKind */
	bool exact;
} Contender;

struct Nearest
{
	Sieve *sieve;
	Reranker *reranker;
	const Measure *measure;

	RankedGroup *groups;
	uint16 *best_ranks; /* by group */
	uint32 group_count;
	uint32 *sampled[RANKS / RANGE_RANKS]; /* by rank, for the few ranges that occur */
	uint32 next_rank; /* the best that a row at the first step has; RANK_NONE if there is none */
	double promoted;

	/* A binary heap of our own, since it takes many rows of which few are looked at again. */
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

/*
 * The greater goes first.  Of equals, an exact one can be returned without looking further.  Equal
 * bounds go by TID: if both are wrong, the rows' order must not depend on where the build put them.
 */
static inline bool
goes_before(const Contender *a, const Contender *b)
{
	if (a->similarity != b->similarity)
		return a->similarity > b->similarity;
	if (a->exact || b->exact)
		return a->exact > b->exact;
	return itemptr_encode(unconstify(ItemPointerData *, &a->tid)) <
		   itemptr_encode(unconstify(ItemPointerData *, &b->tid));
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

/* The best rank in a group.  Signed numbers let compilers vectorise this for any x86. */
static uint16
best_rank(const RankedGroup *ranked)
{
	int16 best = PG_INT16_MAX;

	for (int position = 0; position < GROUP_ROWS; position++)
	{
		int16 rank = (int16) (ranked->ranks[position] ^ 0x8000);

		best = Min(best, rank);
	}
	return (uint16) best ^ 0x8000;
}

/* Add a group, with the ranks of the picked slots. */
static void
add_group(Nearest *nearest, const Picks *picks, const float *restrict bounds)
{
	RankedGroup *ranked = &nearest->groups[nearest->group_count];
	float zero_distance = (float) operation_distance(nearest->measure, 0);

	ranked->group = picks->group;
	if (picks->count == GROUP_ROWS)
		for (int position = 0; position < GROUP_ROWS; position++)
			ranked->ranks[position] = rank_of(zero_distance, bounds[position]);
	else
	{
		memset(ranked->ranks, 0xff, sizeof(ranked->ranks));
		for (int i = 0; i < picks->count; i++)
			ranked->ranks[picks->positions[i]] =
				rank_of(zero_distance, bounds[picks->positions[i]]);
	}
	for (int position = 0; position < GROUP_ROWS; position += SAMPLE_STRIDE)
	{
		uint32 **range = &nearest->sampled[ranked->ranks[position] / RANGE_RANKS];

		if (!*range)
			*range = palloc0(RANGE_RANKS * sizeof(uint32));
		(*range)[ranked->ranks[position] % RANGE_RANKS]++;
	}
	nearest->best_ranks[nearest->group_count] = best_rank(ranked);
	nearest->next_rank = Min(nearest->next_rank, nearest->best_ranks[nearest->group_count]);
	nearest->group_count++;
}

Nearest *
nearest_begin(Sieve *sieve, Reranker *reranker)
{
	Nearest *nearest = palloc0(sizeof(Nearest));
	size_t most_groups = sieve->listed ? sieve->list.count : sieve->walk.left;
	float bounds[GROUP_ROWS];
	Picks picks;

	nearest->sieve = sieve;
	nearest->reranker = reranker;
	nearest->measure = sieve->order->probe.measure;
	nearest->contenders = scratch_create();
	nearest->groups = host_alloc(most_groups * sizeof(RankedGroup));
	nearest->best_ranks = host_alloc(most_groups * sizeof(uint16));
	nearest->next_rank = RANK_NONE;
	while (sieve_pick(sieve, &picks, bounds))
		if (picks.count > 0)
			add_group(nearest, &picks, bounds);
	return nearest;
}

/* Make contenders of a group's rows whose ranks are below end. */
static void
promote_group(Nearest *nearest, RankedGroup *ranked, uint16 end)
{
	Survivor survivors[GROUP_ROWS];
	Picks picks;
	int count = 0;

	picks.group = ranked->group;
	for (int position = 0; position < GROUP_ROWS; position++)
		if (unlikely(ranked->ranks[position] < end))
		{
			ranked->ranks[position] = RANK_NONE;
			picks.positions[count++] = position;
		}
	picks.count = count;
	nearest->promoted += count;
	count = sieve_refine(nearest->sieve, &picks, survivors);
	for (int i = 0; i < count; i++)
		add_contender(nearest, (Contender){survivors[i].bound, survivors[i].tid, survivors[i].kind,
										   survivors[i].bound == NO_SIMILARITY});
}

/* Make contenders of the next batch. */
static void
promote_batch(Nearest *nearest)
{
	double wanted = Max(LEAST_BATCH_ROWS, nearest->promoted * BATCH_SHARE);
	uint32 end = nearest->next_rank;

	for (double rows = 0; end < RANK_NONE && rows < wanted; end++)
	{
		const uint32 *range = nearest->sampled[end / RANGE_RANKS];

		if (range)
			rows += (double) range[end % RANGE_RANKS] * SAMPLE_STRIDE;
	}
	nearest->next_rank = RANK_NONE;
	for (uint32 i = 0; i < nearest->group_count; i++)
	{
		if (nearest->best_ranks[i] < end)
		{
			CHECK_FOR_INTERRUPTS();
			promote_group(nearest, &nearest->groups[i], end);
			nearest->best_ranks[i] = best_rank(&nearest->groups[i]);
		}
		nearest->next_rank = Min(nearest->next_rank, nearest->best_ranks[i]);
	}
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
		{
			reranker_release(nearest->reranker);
			return false;
		}

		best = take_best_contender(nearest);
		if (best.exact)
		{
			*tid = best.tid;
			*similarity = best.similarity;
			return true;
		}
		best.exact = true;
		if (bounder_knows_zero(nearest->sieve->order, best.kind) ||
			rerank(nearest->reranker, best.tid, best.kind, &best.similarity))
			add_contender(nearest, best);
	}
}
