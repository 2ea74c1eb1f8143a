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

#include "base/mix.h"
#include "join/costs.h"
#include "join/planner.h"
#include "join/scan.h"
#include "join/verifiers.h"

/* A round makes this many bytes of hashes for each item, and cuts as many bands as fit. */
#define ROUND_BYTES 128

#define MAX_BAND_BYTES 24
#define MAX_BAND_BITS 56

#define DIGIT_BITS 12
#define DIGIT_VALUES (1 << DIGIT_BITS)

#define PREFETCH_ITEMS 4

/* An item's key in one band, above its number. */
typedef uint64 Entry;

typedef struct Bands
{
	Pass *pass;
	Scanner *scanner;
	int digits;	  /* of a key that are sorted on, and so tell buckets apart */
	uint32 *keys; /* of one round: by band, then by item */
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

/* Hash a field of bits.  Eight bytes must be readable at any place in it. */
static inline uint32
band_key(const uint8 *bytes, int first_bit, int bits, uint64 key)
{
	for (int done = 0; done < bits; done += MAX_BAND_BITS)
	{
		int at = first_bit + done;
		uint64 word;

		memcpy(&word, bytes + at / 8, sizeof(word));
#ifdef WORDS_BIGENDIAN
		word = __builtin_bswap64(word);
#endif
		word = (word >> (at % 8)) & ((UINT64_C(1) << Min(MAX_BAND_BITS, bits - done)) - 1);
		key = ((key ^ (key >> 32)) + word) * MIX_GOLDEN;
	}
	return key >> 32;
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
		Content content;

		CHECK_FOR_INTERRUPTS();
		if (item + PREFETCH_ITEMS < items->count)
			value_prefetch(&items->values[item + PREFETCH_ITEMS]);
		join->store->methods->content(join->store, &items->values[item], &content);
		family->hash(family, &content, units, bytes);
		for (int band = 0; band < band_count; band++)
			bands->keys[(size_t) band * items->count + item] =
				band_key(bytes, band * bits, bits, block);
	}
	join->stages.work[STAGE_SKETCH].rows_out = items->count;
	stage_enter(&join->stages, stage);
}

/* Sort the items by one band's keys, keeping their order within a bucket. */
static void
sort_band(Bands *bands, const uint32 *keys)
{
	uint32 count = bands->pass->join->items->count;
	int unused_bits = Max(0, 32 - bands->digits * DIGIT_BITS);

	for (uint32 item = 0; item < count; item++)
		bands->entries[item] = (Entry) (keys[item] >> unused_bits) << 32 | item;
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

/* Propose the pairs in each bucket of the sorted entries. */
static void
join_buckets(Bands *bands)
{
	const Items *items = bands->pass->join->items;
	const Entry *entries = bands->entries;

	for (uint32 first = 0; first + 1 < items->count; first++)
	{
		ItemList bucket = {bands->bucket, 0};
		uint32 targets;

		if (entries[first] >> 32 != entries[first + 1] >> 32)
			continue;
		while (first + bucket.count < items->count &&
			   entries[first + bucket.count] >> 32 == entries[first] >> 32)
		{
			bands->bucket[bucket.count] = (uint32) entries[first + bucket.count];
			bucket.count++;
		}
		first += bucket.count - 1;
		if (items->self_join)
		{
			scanner_run(bands->scanner, bucket, bucket);
			continue;
		}
		targets = item_list_find(bucket, items->targets.count);
		scanner_run(bands->scanner, (ItemList){bucket.numbers + targets, bucket.count - targets},
					(ItemList){bucket.numbers, targets});
	}
}

static void
bands_generate(Pass *pass)
{
	const Family *family = pass->join->family;
	const JoinPlan *plan = pass->plan;
	size_t count = pass->join->items->count;
	int most_bands = Min(plan->band_count, round_bands(family, 0, plan->band_hashes));
	Bands bands = {
		.pass = pass,
		.scanner = scanner_create(pass),

		/* Enough that few items share a bucket by chance. */
		.digits = count < 1 << 8	? 1
				  : count < 1 << 21 ? 2
									: 3,
		.keys = host_alloc(count * most_bands * sizeof(uint32)),
		.entries = host_alloc(count * sizeof(Entry)),
		.spare = host_alloc(count * sizeof(Entry)),
		.bucket = host_alloc(count * sizeof(uint32)),
	};

	for (int round = 0, done = 0; done < plan->band_count; round++)
	{
		int band_count =
			Min(plan->band_count - done, round_bands(family, round, plan->band_hashes));

		make_keys(&bands, round, band_count);
		for (int band = 0; band < band_count; band++)
		{
			sort_band(&bands, bands.keys + band * count);
			join_buckets(&bands);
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
	int widest = family->hash_bits == 1 ? MAX_BAND_BITS : MAX_BAND_BYTES;
	double loss = (1 - join->survival) * LOSS_SHARE_OF_BANDS;
	double agreement = family_agreement(family, least_collision(join), family->hash_bits);
	double *repeats = palloc(profile->count * sizeof(double));

	for (int width = 1; loss > 0 && width <= widest; width++)
	{
		double miss = 1 - pow(agreement, width);
		double band_count = miss > 0 ? ceil(log(loss) / log(miss)) : 1;
		int units = miss < 1 ? units_needed(family, width, band_count) : 0;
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
		offer.proposal_chance = 1 - pow(miss, band_count);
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
