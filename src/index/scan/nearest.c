/*
 * nearest.c
 *		Proposing the rows of a filter in the order of their bounds, the best first.
 *
 * What is known of a row gets better in two steps: a bound from its first chunk, and a bound from
 * its whole sketch.  The row that looks best takes its next step, and after the second is proposed.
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

/* A level is a first bound cut to 16 bits.  Lower is better. */
#define LEVELS (1 << 16)
#define LEVEL_NONE (LEVELS - 1)

/* A batch has at least this many rows, and this share of those before it. */
#define LEAST_BATCH_ROWS 128
#define BATCH_SHARE 0.5

/* Batches are sized by the levels of one row in this many. */
#define SAMPLE_STRIDE 12

/* The sample's counts are allocated for this many levels at a time. */
#define RANGE_LEVELS 256

typedef struct LevelledSegment
{
	BlockNumber segment;
	uint16 levels[SEGMENT_ROWS]; /* LEVEL_NONE once promoted */
} LevelledSegment;

struct Nearest
{
	ScanFilter *filter;
	const Measure *measure;

	LevelledSegment *segments;
	uint16 *best_levels; /* by segment */
	uint32 segment_count;
	uint32 *sampled[LEVELS / RANGE_LEVELS]; /* by level, for the few ranges that occur */
	uint32 next_level; /* the best that a row at the first step has; LEVEL_NONE if there is none */
	double promoted;

	/* A heap of the Candidates that have taken both steps. */
	Scratch queue;
	size_t queued;
};

/*
 * Levels go by the distance, whose top bits are finest near the query.  Cutting a float that has
 * been made to sort as an integer rounds it down, towards the better.
 */
static inline uint16
level_of(float zero_distance, float bound)
{
	float distance = zero_distance - bound;
	uint32 bits;

	memcpy(&bits, &distance, sizeof(bits));
	return (bits ^ ((uint32) ((int32) bits >> 31) | 0x80000000U)) >> 16;
}

/* The best similarity that a level stands for. */
static double
level_bound(const Nearest *nearest, uint32 level)
{
	uint32 bits = level << 16;
	float distance;

	bits = bits >> 31 ? bits << 1 >> 1 : ~bits;
	memcpy(&distance, &bits, sizeof(distance));

	/* Taking a bound from 1 rounded it to the nearest float. */
	return isnan(distance)
			   ? INFINITY
			   : operation_distance(nearest->measure, 0) * (1.0 + FLT_EPSILON) - distance;
}

/* Equal bounds go by TID, so that no answer depends on where the build put the rows. */
static inline bool
goes_before(const Candidate *a, const Candidate *b)
{
	if (a->bound != b->bound)
		return a->bound > b->bound;
	return itemptr_encode(unconstify(ItemPointerData *, &a->tid)) <
		   itemptr_encode(unconstify(ItemPointerData *, &b->tid));
}

#define HEAP_PREFIX queue
#define HEAP_ELEMENT Candidate
#define HEAP_ABOVE goes_before
#include "base/heap_template.h"

static void
enqueue(Nearest *nearest, Candidate row)
{
	Candidate *heap = scratch_of(&nearest->queue, (nearest->queued + 1) * sizeof(Candidate));

	queue_push(heap, nearest->queued++, row);
}

/* The best level in a segment.  Signed numbers let compilers vectorise this for any x86. */
static uint16
best_level(const LevelledSegment *levelled)
{
	int16 best = PG_INT16_MAX;

	for (int position = 0; position < SEGMENT_ROWS; position++)
	{
		int16 level = (int16) (levelled->levels[position] ^ 0x8000);

		best = Min(best, level);
	}
	return (uint16) best ^ 0x8000;
}

/* Add a segment, with the levels of the picked slots. */
static void
add_segment(Nearest *nearest, const SlotBatch *batch, const float *restrict bounds)
{
	LevelledSegment *levelled = &nearest->segments[nearest->segment_count];
	float zero_distance = (float) operation_distance(nearest->measure, 0);

	levelled->segment = batch->segment;
	if (batch->count == SEGMENT_ROWS)
		for (int position = 0; position < SEGMENT_ROWS; position++)
			levelled->levels[position] = level_of(zero_distance, bounds[position]);
	else
	{
		memset(levelled->levels, 0xff, sizeof(levelled->levels));
		for (int i = 0; i < batch->count; i++)
			levelled->levels[batch->positions[i]] =
				level_of(zero_distance, bounds[batch->positions[i]]);
	}
	for (int position = 0; position < SEGMENT_ROWS; position += SAMPLE_STRIDE)
	{
		uint32 **range = &nearest->sampled[levelled->levels[position] / RANGE_LEVELS];

		if (!*range)
			*range = palloc0(RANGE_LEVELS * sizeof(uint32));
		(*range)[levelled->levels[position] % RANGE_LEVELS]++;
	}
	nearest->best_levels[nearest->segment_count] = best_level(levelled);
	nearest->next_level = Min(nearest->next_level, nearest->best_levels[nearest->segment_count]);
	nearest->segment_count++;
}

Nearest *
nearest_begin(ScanFilter *filter)
{
	Nearest *nearest = palloc0(sizeof(Nearest));
	size_t most_segments = filter->listed ? filter->list.count : filter->walk.left;
	float bounds[SEGMENT_ROWS];
	SlotBatch batch;

	nearest->filter = filter;
	nearest->measure = filter->order->query.measure;
	nearest->queue = scratch_create();
	nearest->segments = host_alloc(most_segments * sizeof(LevelledSegment));
	nearest->best_levels = host_alloc(most_segments * sizeof(uint16));
	nearest->next_level = LEVEL_NONE;
	if (!meter_allows(filter->meter, filter_walk_cost(filter, filter->walk.left)))
		return nearest;
	while (filter_next_batch(filter, &batch, bounds))
		if (batch.count > 0)
			add_segment(nearest, &batch, bounds);
	return nearest;
}

/* Queue a segment's rows whose levels are below end. */
static void
promote_segment(Nearest *nearest, LevelledSegment *levelled, uint16 end)
{
	Candidate candidates[SEGMENT_ROWS];
	SlotBatch batch;
	int count = 0;

	batch.segment = levelled->segment;
	for (int position = 0; position < SEGMENT_ROWS; position++)
		if (unlikely(levelled->levels[position] < end))
		{
			levelled->levels[position] = LEVEL_NONE;
			batch.positions[count++] = position;
		}
	batch.count = count;
	nearest->promoted += count;
	count = filter_refine(nearest->filter, &batch, candidates);
	for (int i = 0; i < count; i++)
		enqueue(nearest, candidates[i]);
}

/* Queue the next batch. */
static void
promote_batch(Nearest *nearest)
{
	double wanted = Max(LEAST_BATCH_ROWS, nearest->promoted * BATCH_SHARE);
	uint32 end = nearest->next_level;

	for (double rows = 0; end < LEVEL_NONE && rows < wanted; end++)
	{
		const uint32 *range = nearest->sampled[end / RANGE_LEVELS];

		if (range)
			rows += (double) range[end % RANGE_LEVELS] * SAMPLE_STRIDE;
	}
	nearest->next_level = LEVEL_NONE;
	for (uint32 i = 0; i < nearest->segment_count; i++)
	{
		if (nearest->best_levels[i] < end)
		{
			CHECK_FOR_INTERRUPTS();
			promote_segment(nearest, &nearest->segments[i], end);
			nearest->best_levels[i] = best_level(&nearest->segments[i]);
		}
		nearest->next_level = Min(nearest->next_level, nearest->best_levels[i]);
	}
}

/* Might a row that has taken only the first step be better than all that are queued? */
static bool
needs_promotion(const Nearest *nearest)
{
	const Candidate *top = nearest->queue.memory;

	return nearest->next_level < LEVEL_NONE &&
		   (nearest->queued == 0 || top->bound < level_bound(nearest, nearest->next_level));
}

bool
nearest_bound(const Nearest *nearest, double *bound)
{
	if (needs_promotion(nearest))
		*bound = level_bound(nearest, nearest->next_level);
	else if (nearest->queued > 0)
		*bound = ((const Candidate *) nearest->queue.memory)->bound;
	else
		return false;
	return true;
}

bool
nearest_step(Nearest *nearest, ItemPointer tid)
{
	if (needs_promotion(nearest))
	{
		promote_batch(nearest);
		return false;
	}
	*tid = queue_pop(nearest->queue.memory, nearest->queued--).tid;
	return true;
}
