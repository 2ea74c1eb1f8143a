/*
 * record_scan.c
 *		Following a plan to scan on records, as many at a time as fit.
 */
#include "postgres.h"

#include "join/heavy.h"
#include "tasks/phase.h"
#include "tasks/records.h"
#include "tasks/split.h"
#include "tasks/survivors.h"

/* Passes pairs of items on as survivors. */
typedef struct SurvivorSink
{
	PairSink sink;
	Job *job;
	PairJoin *join;
} SurvivorSink;

static void
take_survivor(PairSink *sink, Pair pair, double similarity)
{
	SurvivorSink *self = (SurvivorSink *) sink;
	const Items *items = self->join->items;

	survivors_add(self->job, self->join,
				  (Pair){item_position(items, pair.probe), item_position(items, pair.target)});
}

/*
 * Go through the records of a meeting.  Make a row of each or, given each row's item, put its
 * blocks in their place.
 */
static void
read_meeting(Job *job, const Meeting *meeting, RecordReader *reader, PairJoin *join,
			 const uint32 *item_of_row)
{
	const bool self_join = job->input->side_count == 1;
	const size_t blocks = join->plan->blocks;
	uint32 row = 0;

	for (int range = 0; range <= meeting_has_two(job, meeting); range++)
	{
		for (reader->left = meeting->ranges[range]; record_reader_next(reader);)
		{
			for (uint32 i = 0; i < reader->count; i++)
			{
				const Record *record = record_at(reader->buffer, reader->record_bytes, i);
				Value value = {.scale = record->scale, .hash = record->hash};

				if (!self_join && record->side != range)
					continue;
				if (item_of_row)
					memcpy(join->hashed + item_of_row[row++] * blocks, record->blocks,
						   blocks * sizeof(SketchBlock));
				else
					input_add_row(join->input,
								  (InputRow){record->position, record->block,
											 store_add_outline(join->store, value),
											 record->is_heavy ? job->spec.heavy_copies : 1,
											 record->side, self_join && range});
			}
		}
	}
}

static bool
meet_records(Job *job, const Meeting *meeting, void *reader)
{
	PairJoin *join = job_begin_join(job);
	SurvivorSink survivors = {{take_survivor}, job, join};
	const Items *items;
	uint32 *item_of_row;

	job_prepare_join(job, join);
	stage_enter(&join->stages, STAGE_CANDIDATES);
	read_meeting(job, meeting, reader, join, NULL);
	join->input->has_parts = job->input->side_count == 1 && meeting_has_two(job, meeting);
	join_order(join, job_grid(job));
	items = join->items;

	item_of_row = host_alloc(items->count * sizeof(uint32));
	for (uint32 item = 0; item < items->count; item++)
		item_of_row[item_first_row(items, item)] = item;
	join->hashed = (SketchBlock *) CACHELINEALIGN(host_alloc(
		(size_t) items->count * join->plan->blocks * sizeof(SketchBlock) + PG_CACHE_LINE_SIZE));
	read_meeting(job, meeting, reader, join, item_of_row);

	join_take_stripe(join, meeting->stripe, meeting->stripes);
	join->heavy = heavy_items_from(items, job->spec.heavy_copies);
	join_run(join, &survivors.sink);
	job_end_join(job, join);
	return true;
}

static void
scan_records(Job *job)
{
	RecordReader reader = record_reader_create(job, OUTPUT_RECORDS);
	Split split = {.name = "scanning pairs", .meet = meet_records, .argument = &reader};
	size_t row_bytes =
		sizeof(InputRow) * 3 / 2 + ITEM_BYTES + Max(ITEM_SORTING_BYTES, reader.record_bytes);

	/* A side's records may all lie in one part, so both are sized for the larger number. */
	for (int side = 0; side < MAX_SIDES; side++)
	{
		split.spans[side] = reader.left;
		split.bytes[side] = (double) row_bytes * range_rows(reader.left);
	}
	for (int side = 0; side < job->input->side_count; side++)
		if ((double) row_bytes * job->spec.values[side] <
			(double) job->spec.memory * LOAD_SHARE / 3)
			split.bytes[side] = (double) row_bytes * job->spec.values[side];
	split_run(job, &split);
	series_close(reader.series);
}

const Phase record_scan_phase = {.run = scan_records, .outputs = 1 << OUTPUT_SURVIVORS};
