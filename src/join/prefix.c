/*
 * prefix.c
 *		The generator that proposes the pairs which share one of their rarest features.
 *
 * With its features in order of rarity, a set's prefix ends where the rest alone could not give the
 * overlap that it needs.  So the first feature that a qualifying pair shares lies in both prefixes,
 * and this generator misses nothing.  It is AllPairs, with PPJoin's filters on position and suffix.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "base/bisect.h"
#include "exec/costs.h"
#include "join/path.h"
#include "join/pipeline.h"
#include "store/terms.h"

/* A set's prefix, less the features that no other row has. */
typedef struct Prefix
{
	const OrderedTerm *terms;
	uint32 count;
	double suffix; /* the reach of what follows it */
} Prefix;

/* One target's term, in the list of its feature. */
typedef struct PrefixPosting
{
	uint32 target; /* its place in the list of targets */
	double weight;
	double rest;
} PrefixPosting;

/* A target, and how it stands with the current probe. */
typedef struct Tally
{
	uint32 probe; /* the last that met it, plus 1 */
	uint32 last_ordinal;
	double size;
	double suffix;
	double missing; /* overlap still needed; infinite once it is out of reach */
	double unseen;	/* the most that they can share beyond their prefixes */
} Tally;

typedef struct PrefixJoin
{
	PairJoin *join;
	const FeatureOrder *feature_order;
	Progress *progress; /* NULL while the planner joins its sample */
	bool products;
	ItemList targets;
	size_t *first_posting; /* by ordinal */
	PrefixPosting *postings;
	Tally *tallies; /* by place in the list of targets */
	uint32 *met;
	Terms terms;
	Prefix prefix;
	double visits;
} PrefixJoin;

/* The overlap that two sets need, less a little for rounding. */
static inline double
needed_overlap(const PrefixJoin *self, double target_size, double probe_size)
{
	const PairJoin *join = self->join;

	return join->store->measure->overlap(join->goal.options.threshold, target_size, probe_size) *
		   (1 - MEASURE_SLACK);
}

/*
 * The reach that a set needs, to pair with one of this size.  is_target says which of the two it
 * is.
 */
static double
needed_reach(const PrefixJoin *self, double size, double other_size, bool is_target)
{
	double overlap =
		is_target ? needed_overlap(self, size, other_size) : needed_overlap(self, other_size, size);

	return self->products ? overlap / sqrt(other_size) : overlap;
}

/* Find the prefix of a set that needs this reach. */
static void
find_prefix(PrefixJoin *self, const Value *value, double needed)
{
	const OrderedTerm *terms;
	uint32 count = 0;

	terms_of(self->join->store, value, &self->terms);
	terms = self->terms.terms;
	while (count < self->terms.count && terms[count].rest >= needed)
		count++;
	self->prefix = (Prefix){terms, count, count < self->terms.count ? terms[count].rest : 0};
}

/* Find a target's prefix.  The probe that asks least of it is the smallest or the largest. */
static void
find_target_prefix(PrefixJoin *self, uint32 target)
{
	const PairJoin *join = self->join;
	const Value *value = &join->items->values[target];
	double size = value->scale.size;
	double smallest =
		join->items->one_direction
			? size
			: join->store->measure->first_sizes(join->goal.options.threshold, size).low;

	find_prefix(
		self, value,
		needed_reach(self, size, self->products ? join->store->largest_size : smallest, true));
}

static inline uint32
prefix_last_ordinal(const Prefix *prefix)
{
	return prefix->count ? prefix->terms[prefix->count - 1].ordinal : UNSHARED_ORDINAL;
}

/* List, for each feature, the targets that have it in their prefix.  Keep only as many as fit. */
static void
index_targets(PrefixJoin *self)
{
	size_t most = self->join->spare_memory / (sizeof(PrefixPosting) + sizeof(OrderedTerm) * 3 / 2);
	size_t *first = host_alloc_zero((self->feature_order->count + (size_t) 2) * sizeof(size_t));
	uint32 *lengths = host_alloc(self->targets.count * sizeof(uint32));
	OrderedTerm *terms = NULL;
	size_t count = 0;
	size_t capacity = 0;

	if (self->progress)
		progress_begin(self->progress, "indexing rare features", self->targets.count);
	for (uint32 i = 0; i < self->targets.count; i++)
	{
		const Prefix *prefix = &self->prefix;

		CHECK_FOR_INTERRUPTS();
		if (self->progress)
			progress_step(self->progress);
		find_target_prefix(self, self->targets.numbers[i]);
		if (count + prefix->count > capacity)
		{
			capacity = (count + prefix->count) * 3 / 2;
			terms = host_realloc(terms, capacity * sizeof(OrderedTerm));
		}
		for (uint32 j = 0; j < prefix->count; j++)
		{
			terms[count++] = prefix->terms[j];
			first[prefix->terms[j].ordinal + 2]++;
		}
		lengths[i] = prefix->count;
		self->tallies[i] = (Tally){
			.last_ordinal = prefix_last_ordinal(prefix),
			.size = self->join->items->values[self->targets.numbers[i]].scale.size,
			.suffix = prefix->suffix,
		};
		if (count > most)
			self->targets.count = i + 1;
	}

	/*
	 * first[ordinal + 1] serves as the ordinal's cursor, and so ends as the start of the next
	 * ordinal.
	 */
	for (uint32 ordinal = 0; ordinal < self->feature_order->count; ordinal++)
		first[ordinal + 2] += first[ordinal + 1];
	self->postings = host_alloc(count * sizeof(PrefixPosting));
	count = 0;
	for (uint32 i = 0; i < self->targets.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (uint32 j = 0; j < lengths[i]; j++, count++)
			self->postings[first[terms[count].ordinal + 1]++] =
				(PrefixPosting){i, terms[count].weight, terms[count].rest};
	}
	self->first_posting = first;
	host_free(terms);
	pfree(lengths);
}

/* The first posting of a feature whose target is at this place or later. */
static const PrefixPosting *
first_posting_from(const PrefixJoin *self, uint32 ordinal, uint32 place)
{
	size_t first = self->first_posting[ordinal];

	BISECT(first, self->first_posting[ordinal + 1], self->postings[middle].target >= place);
	return &self->postings[first];
}

/* Tally what the probe's prefix shares with the targets at these places.  Returns how many. */
static uint32
tally_targets(PrefixJoin *self, uint32 probe, Window places)
{
	double size = self->join->items->values[probe].scale.size;
	const bool products = self->products;
	uint32 last_ordinal = prefix_last_ordinal(&self->prefix);
	uint32 met = 0;

	for (uint32 i = 0; i < self->prefix.count; i++)
	{
		OrderedTerm term = self->prefix.terms[i];
		const PrefixPosting *first = first_posting_from(self, term.ordinal, places.first);
		const PrefixPosting *end = &self->postings[self->first_posting[term.ordinal + 1]];
		const PrefixPosting *posting;

		CHECK_FOR_INTERRUPTS();
		for (posting = first; posting < end && posting->target < places.end; posting++)
		{
			Tally *tally = &self->tallies[posting->target];
			double reachable = combine_reaches(products, term.rest, posting->rest);

			if (tally->probe != probe + 1)
			{
				tally->probe = probe + 1;
				tally->missing = needed_overlap(self, tally->size, size);
				self->met[met] = posting->target;
				met += reachable >= tally->missing;
			}
			tally->missing =
				reachable >= tally->missing
					? tally->missing - combine_reaches(products, term.weight, posting->weight)
					: get_float8_infinity();

			/* What else they share lies in the suffix of the one whose prefix ends first. */
			tally->unseen = last_ordinal < tally->last_ordinal
								? combine_reaches(products, self->prefix.suffix, posting->rest)
								: combine_reaches(products, term.rest, tally->suffix);
		}
		self->visits += (double) (posting - first);
	}
	return met;
}

/* Propose the targets that can still reach the threshold with one probe. */
static void
probe_index(PrefixJoin *self, uint32 probe, Candidates *out)
{
	const Items *items = self->join->items;
	const Value *value = &items->values[probe];
	Window places = {item_list_find(self->targets, items->windows[probe].first),
					 item_list_find(self->targets, items->windows[probe].end)};
	uint32 least_demanding = self->products ? places.end - 1 : places.first;
	uint32 met;

	if (places.first >= places.end)
		return;
	find_prefix(self, value,
				needed_reach(self, value->scale.size, self->tallies[least_demanding].size, false));
	met = tally_targets(self, probe, places);
	for (uint32 i = 0; i < met; i++)
	{
		const Tally *tally = &self->tallies[self->met[i]];

		if (tally->unseen >= tally->missing)
			candidates_add(out, probe, self->targets.numbers[self->met[i]]);
	}
}

/* Join some probes with the first targets of a list, and remove those from it. */
static double
join_some(PairJoin *join, ItemList probes, ItemList *targets, Candidates *out, Progress *progress)
{
	PrefixJoin self = {
		.join = join,
		.feature_order = set_store_feature_order(join->store),
		.progress = progress,
		.products = join->store->measure->products,
		.targets = *targets,
		.tallies = host_alloc(targets->count * sizeof(Tally)),
		.met = host_alloc((targets->count + 1) * sizeof(uint32)),
	};

	index_targets(&self);
	if (progress)
		progress_begin(progress, "probing rare features", join->items->pair_count);
	for (uint32 i = 0; i < probes.count; i++)
	{
		Window window = join->items->windows[probes.numbers[i]];

		CHECK_FOR_INTERRUPTS();
		probe_index(&self, probes.numbers[i], out);

		/* The wider its window, the longer a probe takes. */
		if (progress)
			progress_advance(progress, window.end - window.first);
	}
	pfree(self.tallies);
	pfree(self.met);
	pfree(self.postings);
	pfree(self.first_posting);
	host_free(self.terms.terms);
	host_free(self.terms.order.features);
	*targets =
		(ItemList){targets->numbers + self.targets.count, targets->count - self.targets.count};
	return self.visits;
}

/* Join two lists of items.  Returns the number of postings that it visited. */
static double
prefix_join(PairJoin *join, ItemList probes, ItemList targets, Candidates *out, Progress *progress)
{
	double visits = 0;

	while (targets.count > 0)
		visits += join_some(join, probes, &targets, out, progress);
	return visits;
}

static size_t
prefix_item_bytes(const PairJoin *join, const JoinPlan *plan)
{
	return sizeof(Tally) + 2 * sizeof(uint32);
}

static void
prefix_generate(Pipeline *pipeline)
{
	PairJoin *join = pipeline->join;
	const Items *items = join->items;
	Scratch space[] = {scratch_create(), scratch_create()};

	if (!items->parts)
		prefix_join(join, items->probes, items->targets, &pipeline->candidates, pipeline->progress);
	for (int part = 0; items->parts && part < 2; part++)
		prefix_join(join, items_in_part(items, items->probes, part, &space[0]),
					items_in_part(items, items->targets, 1 - part, &space[1]),
					&pipeline->candidates, pipeline->progress);
}

/* The cost depends on the data in ways that no formula knows, so join the sample. */
static void
prefix_add_paths(Planner *planner)
{
	PairJoin *join = planner->join;
	const Sample *sample = planner->sample;
	double sorted = planner->items * (join->items->self_join && !join->items->mirror ? 2 : 1);
	CandidatePath path = {
		.generator = &prefix_generator,
		.proposal_chance = 1,
		.cost = sorted * join->store->mean_elements * COST_PREFIX_FEATURE,
	};
	Profiler *profiler;

	/* Ordering the features is itself some work. */
	if (path.cost >= planner->best_cost || !set_store_feature_order(join->store))
		return;
	profiler = profiler_begin(sample);
	path.cost +=
		COST_PREFIX_POSTING * sample->weight *
		prefix_join(join, sample->probes, sample->targets, profiler_candidates(profiler), NULL);
	path.profile = profiler_end(profiler);
	planner_add_path(planner, &path);
}

const Generator prefix_generator = {
	.name = "prefix",
	.proposes = "the pairs that share a rare feature; loses none",
	.setting = CANDIDATES_PREFIX,
	.needs = NEEDS_VALUES,
	.first_look = FIRST_LOOK_BY_PAIR,
	.builds_index = true,
	.depends_on_batch = true,
	.add_paths = prefix_add_paths,
	.run = prefix_generate,
	.item_bytes = prefix_item_bytes,
};
