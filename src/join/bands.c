/*
 * bands.c
 *		The generator that proposes the pairs which agree on a whole band of hashes.
 *
 * Hashes are made a round at a time and thrown away, so memory does not grow with the number of
 * bands.  A pair comes once for each band that it shares; the pipeline drops the repeats that
 * survive the verifier.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/mix.h"
#include "exec/costs.h"
#include "input/band_sort.h"
#include "join/bands.h"
#include "join/path.h"
#include "join/scan.h"
#include "join/verifiers.h"
#include "sketch/band.h"
#include "verify/recall.h"

/* A round makes this many bytes of hashes for each item, and cuts as many bands as fit. */
#define ROUND_BYTES 128

#define PREFETCH_ITEMS 4
#define PREFETCH_ENTRIES 16

typedef struct Bands
{
	Pipeline *pipeline;
	Scanner *scanner;
	uint32 *keys; /* of one round: by band, then by item */
	BandSorter *sorter;
	uint32 *bucket;
} Bands;

/* The units in a round. */
static int
round_units(const Family *family)
{
	return (int) (ROUND_BYTES / family_unit_bytes(family));
}

/* The most bands of this width that one round can give. */
static int
round_bands(const Family *family, int round, int band_hashes)
{
	int before = family_hashes_in(family, round * round_units(family));
	int after = family_hashes_in(family, Min((round + 1) * round_units(family), UNITS_PER_PURPOSE));

	return Max(0, after - before) / band_hashes;
}

BandRound
band_round_next(const Family *family, const JoinPlan *plan, BandRound round)
{
	int done = round.first_band + round.bands;
	int left = plan->band_count - done;

	return (BandRound){
		round.number + 1, done,
		left > 0 ? Min(left, round_bands(family, round.number + 1, plan->band_hashes)) : 0,
		plan->band_hashes};
}

void
band_round_keys(Family *family, BandRound round, const Content *content, uint32 block_id,
				uint32 *keys, size_t stride)
{
	const int band_hashes = round.band_hashes;
	const int bits = band_hashes * family->hash_bits;
	const uint64 salt = mix64(block_id);
	uint8 bytes[ROUND_BYTES + sizeof(uint64)] = {0};

	family->hash(family, content,
				 (UnitRun){PURPOSE_BANDS, round.number * round_units(family),
						   family_chunks_for(family, round.bands * band_hashes)},
				 bytes);
	for (int band = 0; band < round.bands; band++)
		keys[band * stride] = band_key(bytes, band * bits, bits, salt);
}

/* Make every item's keys for the bands of one round. */
static void
make_keys(Bands *bands, BandRound round)
{
	PairJoin *join = bands->pipeline->join;
	const Items *items = join->items;
	Stage stage = stage_enter(join->stages, STAGE_SKETCH);

	for (uint32 item = 0; item < items->count; item++)
	{
		Content content = item_content(items, join->store, item);

		CHECK_FOR_INTERRUPTS();
		if (item + PREFETCH_ITEMS < items->count)
			value_prefetch(&items->values[item + PREFETCH_ITEMS]);
		if (item % PROGRESS_STRIDE == 0)
			progress_advance(&join->batch->progress, 0);
		band_round_keys(join->goal.family, round, &content, items->block_ids[item],
						bands->keys + item, items->count);
	}
	join->stages->work[STAGE_SKETCH].rows_out = items->count;
	stage_enter(join->stages, stage);
}

/* Propose the pairs in one bucket. */
static void
join_bucket(Bands *bands, ItemList bucket)
{
	const Items *items = bands->pipeline->items;
	uint32 targets;

	if (items->probes.count == items->count)
	{
		scanner_run(bands->scanner, bucket, bucket);
		return;
	}
	targets = item_list_find(bucket, items->targets.count);
	scanner_run(bands->scanner, (ItemList){bucket.numbers + targets, bucket.count - targets},
				(ItemList){bucket.numbers, targets});
}

/* Propose the pairs that have the same key. */
static void
join_band(Bands *bands, const uint32 *keys)
{
	const Window *windows = bands->pipeline->items->windows;
	uint32 count = bands->pipeline->items->count;
	const BandEntry *entries = band_sort(bands->sorter, keys, &count);
	uint32 size = 0;

	for (uint32 i = 0; i < count; i++)
	{
		if (i + PREFETCH_ENTRIES < count)
			__builtin_prefetch(&windows[(uint32) entries[i + PREFETCH_ENTRIES]]);
		bands->bucket[size++] = (uint32) entries[i];
		if (i + 1 == count || !same_bucket(entries[i], entries[i + 1]))
		{
			join_bucket(bands, (ItemList){bands->bucket, size});
			size = 0;
		}
	}
}

static void
bands_generate(Pipeline *pipeline)
{
	const Family *family = pipeline->goal->family;
	const JoinPlan *plan = pipeline->plan;
	size_t count = pipeline->items->count;
	BandRound round = band_round_next(family, plan, NO_ROUND);
	Bands bands = {
		.pipeline = pipeline,
		.scanner = scanner_create(pipeline),
		.keys = host_alloc(count * round.bands * sizeof(uint32)),
		.sorter = band_sorter_create(count, plan->key_bits),
		.bucket = host_alloc(count * sizeof(uint32)),
	};

	progress_begin(pipeline->progress, "joining bands", plan->band_count);
	for (; round.bands > 0; round = band_round_next(family, plan, round))
	{
		make_keys(&bands, round);
		for (int band = 0; band < round.bands; band++)
		{
			join_band(&bands, bands.keys + band * count);
			progress_advance(pipeline->progress, 1);
		}
	}
}

/* The least chance of collision that a pair at the threshold can have. */
static double
least_collision(const PairJoin *join)
{
	const Items *items = join->items;
	int classes = join->goal.family->scale_matters ? items->grid.class_count : 1;
	double least = 1;

	for (int probe = 0; probe < classes; probe++)
		for (int target = 0; target < classes; target++)
			if (classes_can_pair(&join->goal, probe, target))
				least = Min(least, classes_collision(&join->goal, probe, target));
	return least;
}

/* The units that band_count bands take, or 0 if the family has not that many. */
static int
units_needed(const Family *family, int band_hashes, double band_count)
{
	for (int round = 0;; round++)
	{
		int bands = round_bands(family, round, band_hashes);

		if (bands == 0)
			return 0;
		if (bands >= band_count)
			return round * round_units(family) +
				   family_chunks_for(family, (int) band_count * band_hashes);
		band_count -= bands;
	}
}

static size_t
bands_item_bytes(const PairJoin *join, const JoinPlan *plan)
{
	return BAND_SORT_BYTES +
		   (1 + band_round_next(join->goal.family, plan, NO_ROUND).bands) * sizeof(uint32);
}

static void
bands_add_paths(Planner *planner)
{
	const PairJoin *join = planner->join;
	const Family *family = join->goal.family;
	const Profile *profile = planner->all_pairs;
	int widest = band_max_hashes(family);
	double miss = bands_miss_probability(join->goal.pass_probability);
	double agreement = family_agreement(family, least_collision(join), family->hash_bits);
	double *repeats = palloc(profile->count * sizeof(double));

	for (int width = 1; miss > 0 && width <= widest; width++)
	{
		double band_count = bands_needed(agreement, width, miss);
		int units = units_needed(family, width, band_count);
		CandidatePath path = {
			.generator = &bands_generator,
			.profile = profile,
			.repeats = repeats,
		};

		if (units == 0)
			break;
		for (int i = 0; i < profile->count; i++)
			repeats[i] = band_count * pow(family_agreement(family, profile->cells[i].collision,
														   family->hash_bits),
										  width);
		path.band_hashes = width;
		path.band_count = (int) band_count;
		path.proposal_chance = 1 - bands_miss(agreement, width, band_count);
		path.units = units;
		path.cost = band_count * planner->items * COST_BAND_ITEM;
		planner_add_path(planner, &path);
	}
}

const Generator bands_generator = {
	.name = "bands",
	.proposes = "the pairs that share a band",
	.setting = CANDIDATES_BANDS,
	.needs = NEEDS_BAND_KEYS,
	.first_look = FIRST_LOOK_IN_BUCKETS,
	.repeats = true,
	.builds_index = true,
	.add_paths = bands_add_paths,
	.run = bands_generate,
	.item_bytes = bands_item_bytes,
};
