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
split_is_easy(const Job *job, int members)
{
	const SpoolShape *shape = &job->input->spool->shape;
	double block_bytes = shape->largest_block * job_bytes_per_value(job);

	return (double) shape->largest_block * members * TASKS_PER_MEMBER <= shape->rows &&
		   block_bytes * members <= (double) budget_of(BUDGET_TASKS) * LOAD_SHARE / 2;
}

/* The part of a range that is in the blocks of another.  Neither is empty. */
static RowRange
in_blocks_of(Spool *spool, RowRange range, RowRange other)
{
	const TapeField blocks = {spool->rows, sizeof(SpoolRow), offsetof(SpoolRow, block)};

	return (RowRange){
		tape_find(blocks, range.first, range.end, spool_row(spool, other.first).block),
		tape_find(blocks, range.first, range.end, spool_row(spool, other.end - 1).block + 1)};
}

/* Cut a meeting's ranges down to the blocks that they share.  Returns false if nothing is left. */
static bool
trim(Job *job, const Split *split, Meeting *meeting)
{
	RowRange *ranges = meeting->ranges;
	Spool *spool = job->input->spool;
	bool has_blocks =
		split->by_position && spool_row(spool, spool->shape.rows - 1).block > FIRST_BLOCK;

	for (int i = 0; i < 2 && has_blocks && range_rows(ranges[0]) > 0 && range_rows(ranges[1]) > 0;
		 i++)
		ranges[i] = in_blocks_of(spool, ranges[i], ranges[1 - i]);
	return range_rows(ranges[0]) > 0 && range_rows(ranges[1]) > 0;
}

/* Hold a meeting, in as many pieces as it takes. */
static void
hold(Job *job, const Split *split, Meeting meeting)
{
	Meeting piece = meeting;
	int longer = range_rows(meeting.ranges[1]) > range_rows(meeting.ranges[0]);

	check_stack_depth();
	if (split->meet(job, &meeting, split->argument))
		return;
	for (int first = 0; first < 2; first++)
	{
		for (int second = first; second < (meeting_has_two(job, &meeting) ? first + 1 : 2);
			 second++)
		{
			piece.ranges[longer] = range_part(meeting.ranges[longer], first, 2);
			piece.ranges[1 - longer] = meeting_has_two(job, &meeting)
										   ? meeting.ranges[1 - longer]
										   : range_part(meeting.ranges[longer], second, 2);
			if (trim(job, split, &piece))
				hold(job, split, piece);
		}
	}
}

/*
 * Go through the meetings of the parts, and hold those claimed if there are stripes.  Counts them.
 */
static double
visit_meetings(Job *job, const Split *split, const uint32 *parts, int stripes)
{
	bool self_join = job->input->side_count == 1;
	uint32 first_met = 0; /* parts come in the order of the blocks, so those met are consecutive */
	double count = 0;

	for (uint32 i = 0; i < parts[0]; i++)
	{
		bool has_met = false;

		for (uint32 j = self_join ? i : first_met; j < parts[1]; j++)
		{
			Meeting meeting = {{range_part(split->spans[0], i, parts[0]),
								range_part(split->spans[!self_join], j, parts[1])},
							   .stripes = stripes};

			CHECK_FOR_INTERRUPTS();
			if (!trim(job, split, &meeting))
			{
				if (has_met)
					break;
				continue;
			}
			first_met = has_met ? first_met : j;
			has_met = true;
			count++;
			for (; meeting.stripe < stripes; meeting.stripe++)
				if (job_claim_task(job))
					hold(job, split, meeting);
		}
	}
	return count;
}

void
split_run(Job *job, const Split *split)
{
	const int members = job->spec.members;
	const int last_side = job->input->side_count - 1;
	const double memory = (double) job->spec.memory * LOAD_SHARE * PLANNED_FILL;
	uint32 parts[MAX_SIDES];
	double meetings;
	int stripes;

	for (int i = 0; i < MAX_SIDES; i++)
	{
		int side = Min(i, last_side);
		double other = last_side				   ? split->bytes[1 - side]
					   : split->bytes[0] <= memory ? 0
												   : INFINITY;
		double count = ceil(split->bytes[side] / (memory - Min(other, memory / 2)));

		if (members > 1 && split->by_position && split_is_easy(job, members))
			count = Max(count, 2 * members * TASKS_PER_MEMBER);
		parts[i] = (uint32) Max(1, Min(count, range_rows(split->spans[side])));
	}
	meetings = visit_meetings(job, split, parts, 0);
	stripes = meetings < members * TASKS_PER_MEMBER ? members : 1;
	job_expect_tasks(job, split->name, meetings * stripes);
	visit_meetings(job, split, parts, stripes);
}
