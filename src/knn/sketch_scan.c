/*
 * sketch_scan.c
 *		Finding a value's best matches through sketches.
 *
 * A candidate gets two looks, and is dropped at either if it has fewer matches than a pair at the
 * k-th score would have with all but half of the allowed miss probability.  Those cuts rise with
 * the k-th score, and the k-th score never passes the similarity of a true best match.  So such a
 * match is missed no more often than if the k-th score had been its own similarity from the start,
 * however the k-th score came to be where it is.
 *
 * A match that was checked while the k-th score was still low may fail the cuts at its own
 * similarity.  A large join drops it all the same.  A pair's fate then depends on its two values
 * alone, and not on which candidates are searched together, or in what order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "exec/costs.h"
#include "join/sketches.h"
#include "knn/search.h"
#include "verify/recall.h"
#include "verify/table.h"

#define LOOKS 2

/* Cuts are worked out for rates of agreement in steps of the inverse of this. */
#define RATE_STEPS 1000

/*
 * The candidates with the most matches go first: LEADERS, plus LEADERS_PER_MATCH for each match
 * wanted.
 */
#define LEADERS 24
#define LEADERS_PER_MATCH 4

/* Every HISTOGRAM_STRIDE-th count of the first look is used to find where the leaders begin. */
#define HISTOGRAM_STRIDE 4

/* How many candidates ahead to fetch sketches. */
#define PREFETCH_CANDIDATES 8

typedef struct Leader
{
	uint32 candidate;
	uint16 matches;
} Leader;

typedef struct SketchScan
{
	KnnSearch search;
	Batch *batch;
	Sketches *whole;
	SketchChunk *firsts; /* the first chunk of each, side by side */
	double look_pass_probability;
	int16 cuts[LOOKS][RATE_STEPS + 1]; /* -1 until needed */
	uint16 *matches;				   /* at the first look, by item */
	uint32 *picked;
	Leader *leaders;
} SketchScan;

/* The fewest matches at a look, given the chance of collision at the k-th score. */
static int
cut_at(SketchScan *self, int look, double collision)
{
	const Family *family = self->batch->family;
	int step =
		(int) (family_agreement(family, Min(collision, 1), family_chunk_bits(family)) * RATE_STEPS);
	int16 *cut = &self->cuts[look][step];

	if (*cut < 0)
		*cut = (int16) binomial_cut(family_hashes_in(family, look ? self->whole->stride : 1),
									(double) step / RATE_STEPS, self->look_pass_probability);
	return *cut;
}

/* The matches of the query's whole sketch with a candidate's. */
static uint16
whole_matches(SketchScan *self, const TopK *topk, uint32 candidate)
{
	ChunkRun run = sketches_run(self->whole, 0, self->whole->stride);
	uint16 matches = 0;

	simd->add_matches(&run, &(Pair){candidate, topk->query}, 1, &matches);
	self->search.cost += COST_LOOK * SEARCH_CHUNKS;
	return matches;
}

/* The chance that a candidate's hash collides with the query's, at a similarity. */
static double
collision_at(const SketchScan *self, const TopK *topk, uint32 candidate, double similarity)
{
	const Family *family = self->batch->family;
	const Value *values = self->batch->items->values;

	return family->collision(family, similarity, values[topk->query].scale,
							 values[candidate].scale);
}

/* Would a candidate pass both looks if the k-th score were at this similarity? */
static bool
passes_at(SketchScan *self, const TopK *topk, Leader leader, double similarity)
{
	double collision = collision_at(self, topk, leader.candidate, similarity);

	return self->matches[leader.candidate] >= cut_at(self, 0, collision) &&
		   leader.matches >= cut_at(self, 1, collision);
}

/* Take the second look at a candidate, and check it if it passes. */
static void
consider(SketchScan *self, TopK *topk, Leader leader)
{
	Store *store = self->batch->store;
	double similarity;

	if (leader.matches <
		cut_at(self, 1, collision_at(self, topk, leader.candidate, topk->kth_score)))
		return;
	similarity = topk_score(topk, leader.candidate);
	if (similarity > 0 &&
		(!self->batch->of_large_input || passes_at(self, topk, leader, similarity)))
		topk_keep(topk, leader.candidate, similarity);
	self->search.cost += store_check_cost(store, &self->batch->items->values[leader.candidate]);
}

/* Make leaders of the picked candidates that have a free row.  Returns how many they are. */
static uint32
match_picked(SketchScan *self, const TopK *topk, uint32 picked)
{
	const Sketches *whole = self->whole;
	uint32 count = 0;

	for (uint32 i = 0; i < picked; i++)
		if (matching_has_free(topk->matching, self->picked[i]))
			self->picked[count++] = self->picked[i];
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i + PREFETCH_CANDIDATES < count)
			prefetch_bytes(whole->chunks +
							   (size_t) self->picked[i + PREFETCH_CANDIDATES] * whole->stride,
						   whole->stride * sizeof(SketchChunk));
		self->leaders[i] = (Leader){self->picked[i], whole_matches(self, topk, self->picked[i])};
	}
	return count;
}

/* The number of matches at the first look that about "wanted" candidates reach. */
static int
leaders_cut(const SketchScan *self, Window window, double wanted)
{
	uint32 counts[CHUNK_BITS + 1] = {0};
	int cut = CHUNK_BITS + 1;

	for (uint32 item = window.first; item < window.end; item += HISTOGRAM_STRIDE)
		counts[self->matches[item]]++;
	while (cut > 0 && wanted > 0)
		wanted -= (double) counts[--cut] * HISTOGRAM_STRIDE;
	return cut;
}

/* Append the candidates whose first matches are from low up to high.  Returns the new count. */
static uint32
pick(SketchScan *self, Window window, int low, int high, uint32 count)
{
	const uint16 *matches = self->matches;
	const uint16 span = Max(0, high - low);

	for (uint32 item = window.first; item < window.end; item++)
		if (unlikely((uint16) (matches[item] - low) < span))
			self->picked[count++] = item;
	return count;
}

/* The start of a window that has one size class, or all of it if classes do not matter. */
static Window
class_run(const SketchScan *self, Window window)
{
	const uint8 *classes = self->batch->items->classes;
	uint32 end = window.first + 1;

	if (!self->batch->family->scale_matters)
		return window;
	while (end + 8 <= window.end && memcmp(classes + end - 1, classes + end, 8) == 0)
		end += 8;
	while (end < window.end && classes[end] == classes[window.first])
		end++;
	return (Window){window.first, end};
}

/* Pick the candidates, other than leaders, that pass the first look at the current k-th score. */
static uint32
pick_passing(SketchScan *self, const TopK *topk, Window window, int leaders_from)
{
	const Items *items = self->batch->items;
	Scale query = items->values[topk->query].scale;
	int cuts[MAX_CLASSES];
	uint32 count = 0;

	memset(cuts, -1, items->grid.class_count * sizeof(int));
	while (window.first < window.end)
	{
		Window run = class_run(self, window);
		int class = items->classes[run.first];

		if (cuts[class] < 0)
			cuts[class] = cut_at(self, 0,
								 family_least_collision(self->batch->family, topk->kth_score,
														(ScaleRange){query, query},
														items->grid.class_scales[class]));
		count = pick(self, run, cuts[class], leaders_from, count);
		window.first = run.end;
	}
	return count;
}

#define ST_SORT sort_leaders
#define ST_ELEMENT_TYPE Leader
#define ST_COMPARE(a, b) ((b)->matches - (a)->matches)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
sketch_scan_run(KnnSearch *search, TopK *topk, Window window)
{
	SketchScan *self = (SketchScan *) search;
	ChunkRun firsts = {self->firsts + window.first, 1, 1, family_chunk_bits(self->batch->family)};
	int leaders_from;
	uint32 count;

	/* If all would be leaders, and no pair's fate hangs on its looks, those are wasted. */
	if (!self->batch->of_large_input &&
		LEADERS_PER_MATCH * topk->wanted >= window.end - window.first)
	{
		exhaustive_method.run(search, topk, window);
		search->cost +=
			(window.end - window.first) *
			store_check_cost(self->batch->store, &self->batch->items->values[topk->query]);
		return;
	}
	simd->match_one(&firsts, &self->firsts[topk->query], window.end - window.first,
					self->matches + window.first);
	search->cost += (window.end - window.first) * COST_SEARCH_PAIR;

	leaders_from = leaders_cut(self, window, LEADERS + LEADERS_PER_MATCH * (double) topk->wanted);
	count = pick(self, window, leaders_from, CHUNK_BITS + 1, 0);
	count = match_picked(self, topk, count);
	sort_leaders(self->leaders, count);
	for (uint32 i = 0; i < count; i++)
		consider(self, topk, self->leaders[i]);

	count = pick_passing(self, topk, window, leaders_from);
	count = match_picked(self, topk, count);
	for (uint32 i = 0; i < count; i++)
		consider(self, topk, self->leaders[i]);
}

/* The chunks of a whole sketch. */
static int
count_chunks(const Family *family)
{
	return family->hashes ? Min(SEARCH_CHUNKS, family->hashes / family_unit_hashes(family))
						  : SEARCH_CHUNKS;
}

bool
sketch_scan_suits(const Batch *batch)
{
	return batch->recall < 1 && count_chunks(batch->family) > 0 && !batch->store->correlated &&
		   settings.verifier != VERIFIER_NONE;
}

static KnnSearch *
sketch_scan_create(Batch *batch)
{
	Family *family = batch->family;
	size_t count = batch->items->count;
	int chunks = count_chunks(family);
	SketchScan *self = palloc0(sizeof(SketchScan));

	Assert(chunks > 0 && batch->recall < 1);
	self->search.method = &sketch_scan_method;
	self->batch = batch;
	self->look_pass_probability = topk_look_pass_probability(batch->recall, LOOKS);
	memset(self->cuts, -1, sizeof(self->cuts));
	self->matches = host_alloc(count * sizeof(uint16));
	self->picked = host_alloc(count * sizeof(uint32));
	self->leaders = host_alloc(count * sizeof(Leader));
	self->firsts = host_alloc(count * sizeof(SketchChunk));
	self->whole = sketches_create(batch, family, PURPOSE_VERIFY, chunks);
	sketches_make(self->whole, batch->items->all, chunks);
	for (size_t item = 0; item < count; item++)
		self->firsts[item] = self->whole->chunks[item * chunks];
	return &self->search;
}

const SearchMethod sketch_scan_method = {
	.id = SEARCH_SKETCH_SCAN,
	.name = "sketch scan",
	.uses_hashes = true,
	.item_bytes = 16 + (SEARCH_CHUNKS + 1) * sizeof(SketchChunk),
	.split_ratio = 1,
	.create = sketch_scan_create,
	.run = sketch_scan_run,
};
