/*
 * sketch_scan.c
 *		Finding a value's best matches through sketches.
 *
 * A candidate gets two looks, and is dropped at either if it has fewer matches than a pair at the
 * bar would have with all but half of the allowed loss.  Those cuts rise with the bar, and the bar
 * never passes the similarity of a true best match.  So such a match is lost no more often than if
 * the bar had been its own similarity from the start, however the bar came to be where it is.
 *
 * A match that was checked while the bar was still low may fail the cuts at its own similarity.
 * A large join drops it all the same.  A pair's fate then depends on its two values alone, and not
 * on which candidates are searched together, or in what order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "exec/costs.h"
#include "join/sketches.h"
#include "knn/search.h"
#include "verify/table.h"

#define LOOKS 2

/* Cuts are worked out for rates of agreement in steps of the inverse of this. */
#define RATE_STEPS 1000

/* The candidates with the most matches go first: this many, and so many for each match wanted. */
#define LEADERS 24
#define LEADERS_PER_MATCH 4

/* Of the first look's counts, one in so many is used to find where the leaders begin. */
#define HISTOGRAM_STRIDE 4

/* How many candidates ahead to fetch sketches. */
#define PREFETCH_CANDIDATES 8

typedef struct Leader
{
	uint32 candidate;
	uint16 matches;
} Leader;

typedef struct SketchSearch
{
	Search search;
	PairJoin *join;
	Sketches *whole;
	SketchChunk *firsts; /* the first chunk of each, side by side */
	double look_pass_probability;
	int16 cuts[LOOKS][RATE_STEPS + 1]; /* -1 until needed */
	uint16 *matches;				   /* at the first look, by item */
	uint32 *picked;
	Leader *leaders;
} SketchSearch;

/* The fewest matches at a look, given the chance of collision at the bar. */
static int
cut_at(SketchSearch *self, int look, double collision)
{
	const Family *family = self->join->family;
	int step =
		(int) (family_agreement(family, Min(collision, 1), family_chunk_bits(family)) * RATE_STEPS);
	int16 *cut = &self->cuts[look][step];

	if (*cut < 0)
		*cut = (int16) binomial_cut(family_hashes_in(family, look ? self->whole->stride : 1),
									(double) step / RATE_STEPS, self->look_pass_probability);
	return *cut;
}

/* The matches of the seeker's whole sketch with a candidate's. */
static uint16
whole_matches(SketchSearch *self, const Best *best, uint32 candidate)
{
	ChunkRun run = sketches_run(self->whole, 0, self->whole->stride);
	uint16 matches = 0;

	simd->add_matches(&run, &(Pair){candidate, best->seeker}, 1, &matches);
	self->search.cost += COST_LOOK * SEARCH_CHUNKS;
	return matches;
}

/* The chance that a candidate's hash collides with the seeker's, at a similarity. */
static double
collision_at(const SketchSearch *self, const Best *best, uint32 candidate, double similarity)
{
	const Family *family = self->join->family;
	const Value *values = self->join->items->values;

	return family->collision(family, similarity, values[best->seeker].scale,
							 values[candidate].scale);
}

/* Would a candidate pass both looks if the bar were at this similarity? */
static bool
passes_at(SketchSearch *self, const Best *best, Leader leader, double similarity)
{
	double collision = collision_at(self, best, leader.candidate, similarity);

	return self->matches[leader.candidate] >= cut_at(self, 0, collision) &&
		   leader.matches >= cut_at(self, 1, collision);
}

/* Take the second look at a candidate, and check it if it passes. */
static void
consider(SketchSearch *self, Best *best, Leader leader)
{
	Store *store = self->join->store;
	double similarity;

	if (leader.matches < cut_at(self, 1, collision_at(self, best, leader.candidate, best->bar)))
		return;
	similarity = best_score(best, leader.candidate);
	if (similarity > 0 && (!store->stats || passes_at(self, best, leader, similarity)))
		best_keep(best, leader.candidate, similarity);
	self->search.cost += store_check_cost(store, &self->join->items->values[leader.candidate]);
}

/* Make leaders of the picked candidates that have a free row.  Returns how many they are. */
static uint32
match_picked(SketchSearch *self, const Best *best, uint32 picked)
{
	const Sketches *whole = self->whole;
	uint32 count = 0;

	for (uint32 i = 0; i < picked; i++)
		if (matching_has_free(best->matching, self->picked[i]))
			self->picked[count++] = self->picked[i];
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i + PREFETCH_CANDIDATES < count)
			prefetch_bytes(whole->chunks +
							   (size_t) self->picked[i + PREFETCH_CANDIDATES] * whole->stride,
						   whole->stride * sizeof(SketchChunk));
		self->leaders[i] = (Leader){self->picked[i], whole_matches(self, best, self->picked[i])};
	}
	return count;
}

/* The matches at the first look that about so many candidates reach. */
static int
leaders_cut(const SketchSearch *self, Window window, double wanted)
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
pick(SketchSearch *self, Window window, int low, int high, uint32 count)
{
	const uint16 *matches = self->matches;
	const uint16 span = Max(0, high - low);

	for (uint32 item = window.first; item < window.end; item++)
		if (unlikely((uint16) (matches[item] - low) < span))
			self->picked[count++] = item;
	return count;
}

/*
 * The candidates of a window from the first on that share its class, or all if classes do not
 * matter.
 */
static Window
class_run(const SketchSearch *self, Window window)
{
	const uint8 *classes = self->join->items->classes;
	uint32 end = window.first + 1;

	if (!self->join->family->scale_matters)
		return window;
	while (end + 8 <= window.end && memcmp(classes + end - 1, classes + end, 8) == 0)
		end += 8;
	while (end < window.end && classes[end] == classes[window.first])
		end++;
	return (Window){window.first, end};
}

/* Pick the candidates, other than leaders, that pass the first look at the current bar. */
static uint32
pick_passing(SketchSearch *self, const Best *best, Window window, int leaders_from)
{
	const Items *items = self->join->items;
	Scale seeker = items->values[best->seeker].scale;
	int cuts[MAX_CLASSES];
	uint32 count = 0;

	memset(cuts, -1, items->grid.class_count * sizeof(int));
	while (window.first < window.end)
	{
		Window run = class_run(self, window);
		int class = items->classes[run.first];

		if (cuts[class] < 0)
			cuts[class] = cut_at(self, 0,
								 family_least_collision(self->join->family, best->bar,
														(ScaleRange){seeker, seeker},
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
#include "verify/recall.h"

static void
sketch_search_run(Search *search, Best *best, Window window)
{
	SketchSearch *self = (SketchSearch *) search;
	ChunkRun firsts = {self->firsts + window.first, 1, 1, family_chunk_bits(self->join->family)};
	int leaders_from;
	uint32 count;

	/* If all would be leaders, and no pair's fate hangs on its looks, those are wasted. */
	if (!self->join->store->stats && LEADERS_PER_MATCH * best->wanted >= window.end - window.first)
	{
		search_all(search, best, window);
		search->cost +=
			(window.end - window.first) *
			store_check_cost(self->join->store, &self->join->items->values[best->seeker]);
		return;
	}
	simd->match_one(&firsts, &self->firsts[best->seeker], window.end - window.first,
					self->matches + window.first);
	search->cost += (window.end - window.first) * COST_SEARCH_PAIR;

	leaders_from = leaders_cut(self, window, LEADERS + LEADERS_PER_MATCH * (double) best->wanted);
	count = pick(self, window, leaders_from, CHUNK_BITS + 1, 0);
	count = match_picked(self, best, count);
	sort_leaders(self->leaders, count);
	for (uint32 i = 0; i < count; i++)
		consider(self, best, self->leaders[i]);

	count = pick_passing(self, best, window, leaders_from);
	count = match_picked(self, best, count);
	for (uint32 i = 0; i < count; i++)
		consider(self, best, self->leaders[i]);
}

/* The chunks of a whole sketch. */
static int
count_blocks(const Family *family)
{
	return family->hashes ? Min(SEARCH_CHUNKS, family->hashes / family_unit_hashes(family))
						  : SEARCH_CHUNKS;
}

bool
sketch_search_suits(const PairJoin *join)
{
	return join->options.recall < 1 && count_blocks(join->family) > 0 && !join->store->correlated &&
		   settings.verifier != VERIFIER_NONE;
}

Search *
sketch_search_create(PairJoin *join)
{
	Family *family = join->family;
	size_t count = join->items->count;
	int chunks = count_blocks(family);
	SketchSearch *self = palloc0(sizeof(SketchSearch));

	self->search.by_sketches = true;
	self->search.run = sketch_search_run;
	self->join = join;
	self->look_pass_probability = topk_look_pass_probability(join->options.recall, LOOKS);
	memset(self->cuts, -1, sizeof(self->cuts));
	self->matches = host_alloc(count * sizeof(uint16));
	self->picked = host_alloc(count * sizeof(uint32));
	self->leaders = host_alloc(count * sizeof(Leader));
	self->firsts = host_alloc(count * sizeof(SketchChunk));
	self->whole = sketches_create(join, family, PURPOSE_VERIFY, chunks);
	sketches_make(self->whole, join->items->all, chunks);
	for (size_t item = 0; item < count; item++)
		self->firsts[item] = self->whole->chunks[item * chunks];
	return &self->search;
}
