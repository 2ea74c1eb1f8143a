/*
 * lookup.c
 *		Asking the directory which rows may pass a predicate, or what each row shares with a query.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/mix.h"
#include "index/directory/directory.h"
#include "index/scan/lookup.h"
#include "verify/recall.h"

/* A lookup that merges keep overtaking gives up after this many tries. */
#define MAX_TRIES 3

/* A candidate costs about as much as this many rows of a head. */
#define ROWS_PER_CANDIDATE 30

/* An entry is read in the time of about one, but takes memory. */
#define ROWS_PER_ENTRY 8

/* This few candidates are cheap however small the index. */
#define FEW_CANDIDATES 1000

/* Fetching a row costs about as much as reading this many entries. */
#define ENTRIES_PER_FETCH 200

typedef struct SlotShare
{
	Slot slot;
	double weight;
	char status;
} SlotShare;

#define SH_PREFIX share
#define SH_ELEMENT_TYPE SlotShare
#define SH_KEY_TYPE Slot
#define SH_KEY slot
#define SH_HASH_KEY(table, key) ((uint32) mix64(key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct Shares
{
	share_hash *table;
	WorkMeter *meter;
	double total;  /* the query's weight or, under resemblance, the union's */
	double unread; /* that of its features whose lists were not read */

	/* Of the list being read. */
	double weight;
	bool admits; /* rows that no earlier list had */
};

/* A feature of the query, and the rows that have it. */
typedef struct FeatureRows
{
	KeyRanges ranges;
	double weight;
} FeatureRows;

bool
lookup_serves_order(const Layout *layout, const ScanQuery *query)
{
	/* The share of the query that a row has is its containment, and bounds the other two. */
	return layout->directory == DIRECTORY_OF_FEATURES &&
		   (query->measure->kind == MEASURE_JACCARD ||
			query->measure->kind == MEASURE_RESEMBLANCE ||
			(query->measure->kind == MEASURE_CONTAINMENT && !query->row_is_first));
}

/* The bands that a predicate needs, if a candidate must agree in "votes" of them. */
static double
bands_for(const Layout *layout, const ScanQuery *query, int votes, double miss_probability)
{
	if (layout->directory != DIRECTORY_OF_BANDS || miss_probability <= 0)
		return INFINITY;
	return bands_for_votes(layout_band_agreement(layout, query->measure, query->threshold),
						   layout->band_hashes, votes,
						   directory_miss_probability(miss_probability));
}

bool
lookup_serves_predicate(const Layout *layout, const ScanQuery *query, double miss_probability)
{
	return (lookup_serves_order(layout, query) && query->threshold > 0) ||
		   bands_for(layout, query, 1, miss_probability) <= layout->band_count;
}

/* What it costs to find some keys in the directory. */
static double
search_cost(const DirectoryView *view, size_t keys)
{
	return (double) keys * view->meta.run_count * COST_KEY_SEARCH;
}

static void
append_slot(Slot slot, void *list)
{
	feature_list_append(list, (int64) slot);
}

/* Make a SlotList of slots that were collected as features, which sort the same way. */
static SlotList
sorted_slots(FeatureList *list)
{
	feature_list_to_set(list);
	return (SlotList){(Slot *) list->features, list->count};
}

/* The keys that vote for every row that may pass.  Returns false if some kind has none. */
static bool
query_band_keys(QueryBounds *predicate, int bands, int votes, Keys *keys)
{
	IndexState *state = predicate->state;
	uint32 kinds = state->meta.row_kinds;

	if (kinds & (1 << ROW_BITMAP | 1 << ROW_RABITQ))
		kinds |= 1 << ROW_MAIN;
	*keys = (Keys){palloc((2 * bands + votes) * sizeof(uint32)), 0};
	for (int i = 0; i < votes && kinds & (1 << ROW_OPAQUE); i++)
		keys->keys[keys->count++] = OPAQUE_KEY;
	for (RowKind kind = ROW_MAIN; kind <= ROW_FALLBACK; kind++)
	{
		if (!(kinds & (1 << kind)))
			continue;
		if (!query_can_bound(predicate, kind))
			return false;
		memcpy(keys->keys + keys->count, encode_keys(state, &predicate->reading, kind, bands).keys,
			   bands * sizeof(uint32));
		keys->count += bands;

		/* Both kinds of vector have the same keys. */
		if (state->meta.layout.form == READ_AS_VECTOR)
			break;
	}
	return true;
}

/* Keep the slots that a list has at least "votes" times. */
static void
keep_elected(FeatureList *list, int votes)
{
	size_t kept = 0;

	feature_list_sort(list);
	for (size_t i = 0; i + votes <= list->count; i++)
		if (list->features[i] == list->features[i + votes - 1])
			list->features[kept++] = list->features[i];
	list->count = kept;
}

/*
 * The rows that a directory of bands lists.  Unlike the segments, they are the same for any build.
 */
static double
listed_rows(const Meta *meta)
{
	return (double) meta_entries(meta) / meta->layout.band_count;
}

/*
 * List the slots that share enough of the first bands with the query.  To share two by chance is
 * as rare as to share one that is twice as wide, and takes far fewer bands.
 */
static bool
lookup_bands(QueryBounds *predicate, WorkMeter *meter, SlotList *slots)
{
	const double miss_probability = predicate->miss_probability;
	const Meta *meta = &predicate->state->meta;
	double rows = listed_rows(meta);
	int votes = layout_band_votes(&meta->layout);
	Keys keys;

	if (bands_for(&meta->layout, &predicate->query, votes, miss_probability) >
		meta->layout.band_count)
		votes = 1;
	if (!query_band_keys(predicate,
						 (int) bands_for(&meta->layout, &predicate->query, votes, miss_probability),
						 votes, &keys))
		return false;
	for (int try = 0; try < MAX_TRIES; try++)
	{
		DirectoryView *view = directory_view(predicate->state->index, &keys);
		FeatureList found = {0};

		for (size_t i = 0; i < keys.count; i++)
		{
			KeyRanges ranges = directory_find(view, keys.keys[i]);

			if ((double) (found.count + ranges.total) >
					FEW_CANDIDATES * votes + rows / ROWS_PER_ENTRY ||
				!meter_allows(meter, search_cost(view, 1) + (double) ranges.total * COST_ENTRY))
				return false;
			directory_read(view, ranges, append_slot, &found);
		}
		if (directory_view_holds(view))
		{
			keep_elected(&found, votes);
			*slots = sorted_slots(&found);
			return (double) slots->count <= FEW_CANDIDATES + rows / ROWS_PER_CANDIDATE;
		}
	}
	return false;
}

static void
add_share(Slot slot, void *argument)
{
	Shares *shares = argument;
	bool found = true;
	SlotShare *share = shares->admits ? share_insert(shares->table, slot, &found)
									  : share_lookup(shares->table, slot);

	if (share)
		share->weight = (found ? share->weight : 0) + shares->weight;
}

static int
compare_rarity(const void *a, const void *b)
{
	uint64 first = ((const FeatureRows *) a)->ranges.total;
	uint64 second = ((const FeatureRows *) b)->ranges.total;

	return (first > second) - (first < second);
}

/*
 * Count the slots that can still have the needed part of the query's weight, and perhaps list them.
 */
static size_t
still_possible(Shares *shares, double needed, FeatureList *found)
{
	share_iterator iterator;
	const SlotShare *share;
	size_t count = 0;

	CHECK_FOR_INTERRUPTS();
	share_start_iterate(shares->table, &iterator);
	while ((share = share_iterate(shares->table, &iterator)) != NULL)
	{
		if (share->weight + shares->unread < needed)
			continue;
		count++;
		if (found)
			append_slot(share->slot, found);
	}
	return count;
}

/*
 * Add up the lists of the query's features, rarest first.  A row that none has listed by the time
 * too little weight is left cannot pass.  After that, lists only rule rows out, and are read while
 * that is cheaper than fetching the rows.
 */
static void
read_lists(DirectoryView *view, FeatureRows *lists, size_t count, double needed, Shares *shares)
{
	size_t possible = SIZE_MAX;
	uint64 since_counting = 0;

	qsort(lists, count, sizeof(FeatureRows), compare_rarity);
	for (size_t i = 0; i < count; i++)
	{
		shares->admits = shares->unread >= needed;

		/* Counting reads the whole table, so it waits until as much else has been read. */
		if (!shares->admits &&
			(possible == SIZE_MAX || since_counting > shares->table->members / 8))
		{
			possible = still_possible(shares, needed, NULL);
			since_counting = 0;
		}
		if ((!shares->admits && lists[i].ranges.total > possible * ENTRIES_PER_FETCH) ||
			!meter_allows(shares->meter, (double) lists[i].ranges.total * COST_ENTRY))
			return;
		shares->weight = lists[i].weight;
		directory_read(view, lists[i].ranges, add_share, shares);
		shares->unread = i + 1 < count ? Max(0, shares->unread - lists[i].weight) : 0;
		since_counting += lists[i].ranges.total;
	}
}

/* The weight that a row needs, less what rounding in the sums could lose. */
static double
needed_weight(const QueryBounds *bounds, double threshold)
{
	return bounds->reading.content.size * (threshold - MEASURE_SLACK);
}

/* The shares of the rows that can reach a threshold, or NULL. */
static Shares *
find_shares(QueryBounds *bounds, double threshold, WorkMeter *meter)
{
	const Content *content = &bounds->reading.content;
	FeatureRows *lists;
	Keys keys;

	if (!row_is_hashed(bounds->query_kind))
		return NULL;
	keys = encode_keys(bounds->state, &bounds->reading, bounds->query_kind, 0);
	lists = host_alloc(keys.count * sizeof(FeatureRows));
	for (int try = 0; try < MAX_TRIES; try++)
	{
		DirectoryView *view = directory_view(bounds->state->index, &keys);
		Shares *shares = palloc(sizeof(Shares));

		*shares = (Shares){share_create(CurrentMemoryContext, 256, NULL), meter,
						   Max(content->size, bounds->query.union_size), content->size};
		if (!meter_allows(meter, search_cost(view, keys.count)))
			return NULL;
		for (size_t i = 0; i < keys.count; i++)
			lists[i] = (FeatureRows){directory_find(view, keys.keys[i]),
									 content->weights ? content->weights[i] : 1};
		read_lists(view, lists, keys.count, needed_weight(bounds, threshold), shares);
		if (!meter_allows(meter, 0))
			return NULL;
		if (directory_view_holds(view))
			return shares;
		share_destroy(shares->table);
	}
	return NULL;
}

bool
lookup_predicate(QueryBounds *predicate, WorkMeter *meter, SlotList *slots)
{
	const Layout *layout = &predicate->state->meta.layout;
	double threshold = predicate->query.threshold;
	FeatureList found = {0};
	Shares *shares;

	if (!predicate->can_read ||
		!lookup_serves_predicate(layout, &predicate->query, predicate->miss_probability))
		return false;
	if (layout->directory == DIRECTORY_OF_BANDS)
	{
		if (!lookup_bands(predicate, meter, slots))
			return false;
		predicate->miss_probability = miss_probability_after_directory(predicate->miss_probability);
		return true;
	}
	shares = find_shares(predicate, threshold, meter);
	if (!shares)
		return false;
	still_possible(shares, needed_weight(predicate, threshold), &found);
	*slots = sorted_slots(&found);
	return true;
}

Shares *
lookup_shares(QueryBounds *order, WorkMeter *meter)
{
	const Meta *meta = &order->state->meta;

	/* Stripes bound small sets nearly as well, and far sooner. */
	if (meta->stripes.count > 0 && meta_has_only_bitmaps(meta) && order->bitmap)
		return NULL;
	return lookup_serves_order(&meta->layout, &order->query) ? find_shares(order, 0, meter) : NULL;
}

double
shares_bound(const Shares *shares, Slot slot)
{
	const SlotShare *share = share_lookup(shares->table, slot);

	return share ? Min(1, share->weight / shares->total + MEASURE_SLACK) : 0;
}
