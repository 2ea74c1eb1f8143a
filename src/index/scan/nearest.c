/*
 * nearest.c
 *		Proposing the rows of a filter in the order of their bounds, the best first.
 *
 * Each segment is a group of search/best_first.h.  Its rows' first bounds come from its head or
 * from a stripe, and take two bytes or one.  Expanding it bounds the leading rows by their whole
 * sketches.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/index.h"
#include "miscadmin.h"

#include "index/scan/nearest.h"
#include "measures/operation.h"
#include "search/best_first.h"

/* A level is a first bound cut to 16 bits.  Lower is better. */
#define LEVEL_NONE PG_UINT16_MAX

/* Levels are allocated for this many segments at a time. */
#define LEVELLED_AT_ONCE 24

/* Rows are fetched this many groups ahead of their use, and up to this many of each. */
#define PREFETCHED_GROUPS 3
#define MOST_PREFETCHED_ROWS 6

/* Some rows of a segment.  It has either levels or grades. */
typedef struct RowGroup
{
	uint16 *levels; /* from the head; LEVEL_NONE for a row that has been taken */
	uint8 *grades;	/* from a stripe; CODE_NONE for such a row */
	BlockNumber segment;
	bool is_special; /* it is of the slots with special codes, which are yet to be looked at */
} RowGroup;

struct Nearest
{
	BestFirst search;
	ScanFilter *filter;
	const Measure *measure;

	double grade_bounds[MAX_COUNTED_SIZE + 1];

	Scratch groups;
	size_t group_count;
	uint16 *spare_levels;
	int spare_count;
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

/* The best level in a segment.  Signed numbers let compilers vectorise this for any x86. */
static uint16
best_level(const uint16 *levels)
{
	int16 best = PG_INT16_MAX;

	for (int position = 0; position < SEGMENT_ROWS; position++)
	{
		int16 level = (int16) (levels[position] ^ 0x8000);

		best = Min(best, level);
	}
	return (uint16) best ^ 0x8000;
}

/* Queue a group by the best of its rows, if it has any. */
static void
queue_group(Nearest *nearest, size_t number)
{
	const RowGroup *group = (RowGroup *) nearest->groups.memory + number;
	double bound;

	if (group->levels)
	{
		uint16 best = best_level(group->levels);

		if (best == LEVEL_NONE)
			return;
		bound = level_bound(nearest, best);
	}
	else
	{
		uint8 best = grades_best(group->grades, SEGMENT_ROWS);

		if (best == CODE_NONE)
			return;
		bound = nearest->grade_bounds[best];
	}
	best_first_add_group(&nearest->search, (Bounded){bound, number});
}

static size_t
add_group(Nearest *nearest, RowGroup group)
{
	RowGroup *groups = scratch_of(&nearest->groups, (nearest->group_count + 1) * sizeof(RowGroup));

	groups[nearest->group_count] = group;
	return nearest->group_count++;
}

/* Make a group of the slots that a look at a head has picked. */
static void
add_picked(Nearest *nearest, const SlotBatch *batch, const float *restrict bounds)
{
	const float zero_distance = (float) operation_distance(nearest->measure, 0);
	uint16 *levels;

	if (batch->count == 0)
		return;
	if (nearest->spare_count == 0)
	{
		nearest->spare_count = LEVELLED_AT_ONCE;
		nearest->spare_levels = palloc(sizeof(uint16) * LEVELLED_AT_ONCE * SEGMENT_ROWS);
	}
	levels = nearest->spare_levels + (size_t) --nearest->spare_count * SEGMENT_ROWS;
	if (batch->count == SEGMENT_ROWS)
		for (int position = 0; position < SEGMENT_ROWS; position++)
			levels[position] = level_of(zero_distance, bounds[position]);
	else
	{
		memset(levels, 0xff, SEGMENT_ROWS * sizeof(uint16));
		for (int i = 0; i < batch->count; i++)
			levels[batch->positions[i]] = level_of(zero_distance, bounds[batch->positions[i]]);
	}
	queue_group(nearest, add_group(nearest, (RowGroup){levels, NULL, batch->segment}));
}

/* Make groups of what a stripe says of a segment. */
static void
add_counted(Nearest *nearest, const SegmentLook *look)
{
	RowGroup group = {NULL, look->grades, look->picked.segment};

	queue_group(nearest, add_group(nearest, group));
	if (look->special == 0)
		return;
	group.is_special = true;
	best_first_add_group(
		&nearest->search,
		(Bounded){stripe_scan_special(nearest->filter->order_stripes, look->special),
				  add_group(nearest, group)});
}

/* Take the rows whose levels stand for the cutoff or better. */
static void
take_by_levels(const Nearest *nearest, uint16 *levels, double cutoff, SlotBatch *batch)
{
	uint16 last = level_of((float) operation_distance(nearest->measure, 0), (float) cutoff);
	int count = 0;

	last = Max(last, best_level(levels));
	for (int position = 0; position < SEGMENT_ROWS; position++)
	{
		if (unlikely(levels[position] <= last))
		{
			levels[position] = LEVEL_NONE;
			batch->positions[count++] = position;
		}
	}
	batch->count = count;
}

/* Take a group's rows that reach the cutoff, and start fetching them. */
static void
take_rows(Nearest *nearest, size_t number, double cutoff, uint8 least_grade, SlotBatch *batch)
{
	const RowGroup group = ((RowGroup *) nearest->groups.memory)[number];
	IndexState *state = nearest->filter->state;

	batch->segment = group.segment;
	batch->count = 0;
	if (group.is_special)
	{
		SegmentLook look;

		filter_look_at_special(nearest->filter, group.segment, group.grades, &look);
		add_picked(nearest, &look.picked, look.bounds);
		return;
	}
	if (group.levels)
		take_by_levels(nearest, group.levels, cutoff, batch);
	else
	{
		batch->count = (int) grades_pick(group.grades, SEGMENT_ROWS, least_grade, batch->positions);
		for (int i = 0; i < batch->count; i++)
			group.grades[batch->positions[i]] = CODE_NONE;
	}
	Assert(batch->count > 0);
	segment_prefetch_rows(state->index, &state->meta.layout, batch->segment, batch->positions,
						  Min(batch->count, MOST_PREFETCHED_ROWS));
	queue_group(nearest, number);
}

/* Rows with equal bounds go by TID, which keeps fetches near each other. */
static void
queue_rows(Nearest *nearest, SlotBatch *batch)
{
	Candidate candidates[SEGMENT_ROWS];
	int count = filter_refine(nearest->filter, batch, candidates);

	for (int i = 0; i < count; i++)
		best_first_add_row(&nearest->search,
						   (Bounded){candidates[i].bound, itemptr_encode(&candidates[i].tid)});
}

static size_t
expand(BestFirst *search, const Bounded *groups, size_t count)
{
	Nearest *nearest = (Nearest *) search;
	const StripeScan *stripes = nearest->filter->order_stripes;
	const double cutoff = groups[count - 1].bound;
	const uint8 least_grade = stripes ? grade_needed(&stripes->counts, cutoff) : 0;
	SlotBatch batches[PREFETCHED_GROUPS];
	size_t taken = 0;

	for (size_t i = 0; i < count + PREFETCHED_GROUPS; i++)
	{
		SlotBatch *batch = &batches[i % PREFETCHED_GROUPS];

		CHECK_FOR_INTERRUPTS();
		if (i >= PREFETCHED_GROUPS)
			queue_rows(nearest, batch);
		if (i >= count)
			continue;
		take_rows(nearest, groups[i].number, cutoff, least_grade, batch);
		taken += batch->count;
	}
	return taken;
}

Nearest *
nearest_begin(ScanFilter *filter)
{
	Nearest *nearest = palloc0(sizeof(Nearest));
	SegmentLook look;

	best_first_init(&nearest->search);
	nearest->search.expand = expand;
	nearest->filter = filter;
	nearest->measure = filter->order->query.measure;
	nearest->groups = scratch_create();
	if (!meter_would_allow(filter->meter, filter_walk_cost(filter)))
		return nearest;
	for (int grade = 1; filter->stripes_left > 0 && grade <= MAX_COUNTED_SIZE; grade++)
		nearest->grade_bounds[grade] = grade_bound(&filter->order_stripes->counts, grade);
	while (filter_next_look(filter, &look))
	{
		if (look.grades)
			add_counted(nearest, &look);
		else
			add_picked(nearest, &look.picked, look.bounds);
	}
	return nearest;
}

bool
nearest_bound(const Nearest *nearest, double *bound)
{
	return best_first_bound(&nearest->search, bound);
}

bool
nearest_step(Nearest *nearest, double floor, ItemPointer tid)
{
	uint64_t row;

	if (!best_first_step(&nearest->search, floor, &row))
		return false;
	itemptr_decode(tid, (int64) row);
	return true;
}
