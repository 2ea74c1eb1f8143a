/*
 * split.c
 *		Splitting the pairs of a join into tasks, each of which needs only two ranges in memory.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "exec/budget.h"
#include "job/split.h"

bool
split_is_easy(const Job *job, int participants)
{
	const SpoolShape *shape = &job->input->spool->shape;
	double group_bytes = shape->largest_blocking_group * job_bytes_per_value(job);

	return (double) shape->largest_blocking_group * participants * TASKS_PER_PARTICIPANT <=
			   shape->rows &&
		   group_bytes * participants <= (double) budget_of(BUDGET_TASKS) * BATCH_SHARE / 2;
}

/* The part of a range that is in the blocking groups of another.  Neither is empty. */
static RowRange
in_groups_of(Spool *spool, RowRange range, RowRange other)
{
	const SpillField block_ids = {spool->rows, sizeof(SpoolRow), offsetof(SpoolRow, block_id)};

	return (RowRange){
		spill_find(block_ids, range.first, range.end, spool_row(spool, other.first).block_id),
		spill_find(block_ids, range.first, range.end,
				   spool_row(spool, other.end - 1).block_id + 1)};
}

/* Cut two ranges down to the blocking groups that they share.  Returns false if nothing is left. */
static bool
trim(Job *job, const Split *split, RangePair *range_pair)
{
	RowRange *ranges = range_pair->ranges;
	Spool *spool = job->input->spool;
	bool has_groups =
		split->by_position && spool_row(spool, spool->shape.rows - 1).block_id > FIRST_BLOCK_ID;

	for (int i = 0; i < 2 && has_groups && range_rows(ranges[0]) > 0 && range_rows(ranges[1]) > 0;
		 i++)
		ranges[i] = in_groups_of(spool, ranges[i], ranges[1 - i]);
	return range_rows(ranges[0]) > 0 && range_rows(ranges[1]) > 0;
}

/* Join two ranges, and halve the longer if they do not fit. */
static void
join_or_halve(Job *job, const Split *split, RangePair range_pair)
{
	RangePair piece = range_pair;
	int longer = range_rows(range_pair.ranges[1]) > range_rows(range_pair.ranges[0]);

	check_stack_depth();
	if (split->join(job, &range_pair, split->argument))
		return;
	for (int first = 0; first < 2; first++)
	{
		for (int second = first; second < (range_pair_has_two(job, &range_pair) ? first + 1 : 2);
			 second++)
		{
			piece.ranges[longer] = range_part(range_pair.ranges[longer], first, 2);
			piece.ranges[1 - longer] = range_pair_has_two(job, &range_pair)
										   ? range_pair.ranges[1 - longer]
										   : range_part(range_pair.ranges[longer], second, 2);
			if (trim(job, split, &piece))
				join_or_halve(job, split, piece);
		}
	}
}

/*
 * Count the pairs of parts that share a group.  Unless stripes is 0, join those that are claimed.
 */
static double
visit_range_pairs(Job *job, const Split *split, const uint32 *parts, int stripes)
{
	bool self_join = job->input->side_count == 1;
	uint32 first_joined = 0; /* parts are in block_id order, so those joined are consecutive */
	double count = 0;

	for (uint32 i = 0; i < parts[0]; i++)
	{
		bool has_joined = false;

		for (uint32 j = self_join ? i : first_joined; j < parts[1]; j++)
		{
			RangePair range_pair = {{range_part(split->spans[0], i, parts[0]),
									 range_part(split->spans[!self_join], j, parts[1])},
									.stripes = stripes};

			CHECK_FOR_INTERRUPTS();
			if (!trim(job, split, &range_pair))
			{
				if (has_joined)
					break;
				continue;
			}
			first_joined = has_joined ? first_joined : j;
			has_joined = true;
			count++;
			for (; range_pair.stripe < stripes; range_pair.stripe++)
				if (job_claim_task(job))
					join_or_halve(job, split, range_pair);
		}
	}
	return count;
}

void
split_run(Job *job, const Split *split)
{
	const int participants = job->spec.participants;
	const int last_side = job->input->side_count - 1;
	const double memory = (double) job->spec.memory * BATCH_SHARE * PLANNED_FILL;
	uint32 parts[MAX_SIDES];
	double range_pairs;
	int stripes;

	for (int i = 0; i < MAX_SIDES; i++)
	{
		int side = Min(i, last_side);
		double other = last_side				   ? split->bytes[1 - side]
					   : split->bytes[0] <= memory ? 0
												   : INFINITY;
		double count = ceil(split->bytes[side] / (memory - Min(other, memory / 2)));

		if (participants > 1 && split->by_position && split_is_easy(job, participants))
			count = Max(count, 2 * participants * TASKS_PER_PARTICIPANT);
		parts[i] = (uint32) Max(1, Min(count, range_rows(split->spans[side])));
	}
	range_pairs = visit_range_pairs(job, split, parts, 0);
	stripes = range_pairs < participants * TASKS_PER_PARTICIPANT ? participants : 1;
	job_expect_tasks(job, split->name, range_pairs * stripes);
	visit_range_pairs(job, split, parts, stripes);
}
