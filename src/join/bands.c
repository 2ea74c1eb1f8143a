/*
 * bands.c
 *		The generator that proposes the pairs which agree on a whole band of hashes.
 *
 * Hashes are made a round at a time and thrown away, so memory does not grow with the number of
 * bands.  A pair comes once for each band that it shares; the pass drops the repeats that survive
 * the verifier.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/mix.h"
#include "join/costs.h"
#include "join/planner.h"
#include "join/scan.h"
#include "join/verifiers.h"
#include "sketch/band.h"

/* A round makes this many bytes of hashes for each item, and cuts as many bands as fit. */
#define ROUND_BYTES 128

#define DIGIT_BITS 12
#define DIGIT_VALUES (1 << DIGIT_BITS)

#define PREFETCH_ITEMS 4
#define PREFETCH_ENTRIES 16

/* The filter has two bits for each value of so many bits of a key. */
#define FILTER_BYTES(bits) (((size_t) 1 << (bits)) / 4)

/* An item's key in one band, above its number. */
typedef uint64 Entry;

typedef struct Bands
{
	Pass *pass;
	Scanner *scanner;
	int digits;	  /* of a key that are sorted on, and so tell buckets apart */
	uint32 *keys; /* of one round: by band, then by item */
	int filter_bits;
	uint64 *filter;
	Entry *entries;
	Entry *spare;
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

/* Make every item's keys for the bands of one round. */
static void
make_keys(Bands *bands, int round, int band_count)
{
	PairJoin *join = bands->pass->join;
	const Items *items = join->items;
	Family *family = join->family;
	int band_hashes = bands->pass->plan->band_hashes;
	int bits = band_hashes * family->hash_bits;
	UnitRun units = {PURPOSE_BANDS, round * round_units(family),
					 family_blocks_for(family, band_count * band_hashes)};
	Stage stage = stage_enter(&join->stages, STAGE_SKETCH);
	uint8 bytes[ROUND_BYTES + sizeof(uint64)] = {0};

	for (uint32 item = 0; item < items->count; item++)
	{
		uint64 block = mix64(items->blocks[item]);
		Content content = item_content(items, join->store, item);

		CHECK_FOR_INTERRUPTS();
		if (item + PREFETCH_ITEMS < items->count)
			value_prefetch(&items->values[item + PREFETCH_ITEMS]);
		if (item % PROGRESS_STRIDE == 0)
			progress_advance(&join->input->progress, 0);
		family->hash(family, &content, units, bytes);
		for (int band = 0; band < band_count; band++)
			bands->keys[(size_t) band * items->count + item] =
				band_key(bytes, band * bits, bits, block);
	}
	join->stages.work[STAGE_SKETCH].rows_out = items->count;
	stage_enter(&join->stages, stage);
}

/*
 * Write the entries of the items that may share their key with another, and return how many they
 * are.  Most items are alone in their bucket, and a pass over a small filter spares sorting those.
 */
static uint32
find_shared(Bands *bands, const uint32 *keys)
{
	const uint32 count = bands->pass->join->items->count;
	const int shift = 32 - bands->filter_bits;
	const int unused_bits = Max(0, 32 - bands->digits * DIGIT_BITS);
	Entry *entries = bands->entries;
	uint64 *filter = bands->filter;
	uint32 shared = 0;

	/* A word of the filter has 32 bits for "seen", and 32 above them for "seen again". */
	memset(filter, 0, FILTER_BYTES(bands->filter_bits));
	for (uint32 item = 0; item < count; item++)
	{
		uint64 *word = &filter[(keys[item] >> shift) / 32];
		uint64 seen = UINT64_C(1) << ((keys[item] >> shift) % 32);

		*word |= seen | (*word & seen) << 32;
	}
	for (uint32 item = 0; item < count; item++)
	{
		entries[shared] = (Entry) (keys[item] >> unused_bits) << 32 | item;
		shared += (filter[(keys[item] >> shift) / 32] >> (32 + (keys[item] >> shift) % 32)) & 1;
	}
	return shared;
}

/* Sort the entries by their keys, keeping their order within a bucket. */
static void
sort_entries(Bands *bands, uint32 count)
{
	for (int shift = 32; shift < 32 + bands->digits * DIGIT_BITS; shift += DIGIT_BITS)
	{
		Entry *from = bands->entries;
		Entry *to = bands->spare;
		uint32 next[DIGIT_VALUES] = {0};
		uint32 total = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < count; i++)
			next[(from[i] >> shift) % DIGIT_VALUES]++;
		for (int digit = 0; digit < DIGIT_VALUES; digit++)
		{
			total += next[digit];
			next[digit] = total - next[digit];
		}
		for (uint32 i = 0; i < count; i++)
			to[next[(from[i] >> shift) % DIGIT_VALUES]++] = from[i];
		bands->entries = to;
		bands->spare = from;
	}
}

/* Of the sorted entries, keep those that have company.  Returns how many they are. */
static uint32
drop_loners(Entry *entries, uint32 count)
{
	uint32 kept = 0;
	bool follows = false;

	for (uint32 i = 0; i < count; i++)
	{
		bool leads = i + 1 < count && entries[i] >> 32 == entries[i + 1] >> 32;

		entries[kept] = entries[i];
		kept += leads | follows;
		follows = leads;
	}
	return kept;
}

/* Propose the pairs in one bucket. */
static void
join_bucket(Bands *bands, ItemList bucket)
{
	const Items *items = bands->pass->join->items;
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
	const Window *windows = bands->pass->join->items->windows;
	uint32 count = find_shared(bands, keys);
	uint32 size = 0;
	const Entry *entries;

	sort_entries(bands, count);
	count = drop_loners(bands->entries, count);
	entries = bands->entries;
	for (uint32 i = 0; i < count; i++)
	{
		if (i + PREFETCH_ENTRIES < count)
			__builtin_prefetch(&windows[(uint32) entries[i + PREFETCH_ENTRIES]]);
		bands->bucket[size++] = (uint32) entries[i];
		if (i + 1 == count || entries[i] >> 32 != entries[i + 1] >> 32)
		{
			join_bucket(bands, (ItemList){bands->bucket, size});
			size = 0;
		}
	}
}

static void
bands_generate(Pass *pass)
{
	const Family *family = pass->join->family;
	const JoinPlan *plan = pass->plan;
	size_t count = pass->join->items->count;
	int most_bands = Min(plan->band_count, round_bands(family, 0, plan->band_hashes));
	int filter_bits = Min(32, Max(5, (int) pg_ceil_log2_32(count) + 2));
	Bands bands = {
		.pass = pass,
		.scanner = scanner_create(pass),

		/* Enough that few items share a bucket by chance. */
		.digits = count < 1 << 8	? 1
				  : count < 1 << 21 ? 2
									: 3,
		.keys = host_alloc(count * most_bands * sizeof(uint32)),
		.filter_bits = filter_bits,
		.filter = host_alloc(FILTER_BYTES(filter_bits)),
		.entries = host_alloc(count * sizeof(Entry)),
		.spare = host_alloc(count * sizeof(Entry)),
		.bucket = host_alloc(count * sizeof(uint32)),
	};

	progress_begin(&pass->join->input->progress, "joining bands", plan->band_count);
	for (int round = 0, done = 0; done < plan->band_count; round++)
	{
		int band_count =
			Min(plan->band_count - done, round_bands(family, round, plan->band_hashes));

		make_keys(&bands, round, band_count);
		for (int band = 0; band < band_count; band++)
		{
			join_band(&bands, bands.keys + band * count);
			progress_advance(&pass->join->input->progress, 1);
		}
		done += band_count;
	}
}

/* The least chance of collision that a pair at the threshold can have. */
static double
least_collision(const PairJoin *join)
{
	const Items *items = join->items;
	int classes = join->family->scale_matters ? items->class_count : 1;
	double least = 1;

	for (int probe = 0; probe < classes; probe++)
		for (int target = 0; target < classes; target++)
			if (classes_can_pair(join, probe, target))
				least = Min(least, classes_collision(join, probe, target));
	return least;
}

/* The units that so many bands take, or 0 if the family has not that many. */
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
				   family_blocks_for(family, (int) band_count * band_hashes);
		band_count -= bands;
	}
}

static void
bands_offer(Planner *planner)
{
	const PairJoin *join = planner->join;
	const Family *family = join->family;
	const Profile *profile = planner->all_pairs;
	int widest = band_max_hashes(family);
	double loss = (1 - join->survival) * LOSS_SHARE_OF_BANDS;
	double agreement = family_agreement(family, least_collision(join), family->hash_bits);
	double *repeats = palloc(profile->count * sizeof(double));

	for (int width = 1; loss > 0 && width <= widest; width++)
	{
		double band_count = bands_needed(agreement, width, loss);
		int units = units_needed(family, width, band_count);
		Offer offer = {
			.generator = &bands_generator,
			.profile = profile,
			.repeats = repeats,
			.first_look = FIRST_LOOK_IN_BUCKETS,
		};

		if (units == 0)
			break;
		for (int i = 0; i < profile->count; i++)
			repeats[i] = band_count * pow(family_agreement(family, profile->cells[i].collision,
														   family->hash_bits),
										  width);
		offer.band_hashes = width;
		offer.band_count = (int) band_count;
		offer.proposal_chance = 1 - bands_miss(agreement, width, band_count);
		offer.units = units;
		offer.cost = band_count * join->items->count * COST_BAND_ITEM;
		planner_consider(planner, &offer);
	}
}

const Generator bands_generator = {
	.name = "bands",
	.repeats = true,
	.offer = bands_offer,
	.run = bands_generate,
};
