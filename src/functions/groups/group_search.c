/*
 * group_search.c
 *		Growing groups depth-first, an item at a time.
 *
 * Another member never raises a group's resemblance.  So a candidate that fails with a group is not
 * tried with any larger one.  Nor does a duplicate of a member change it, so the search is among
 * items, and only a group of items that qualifies is expanded to rows.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "features/resemblance.h"
#include "functions/groups/differences.h"
#include "functions/groups/group_search.h"

typedef struct GroupCandidate
{
	const uint32 *rows;
	uint32 row_count;
	uint32 item;
	Content set;		 /* its features are NULL until they are needed */
	uint64 *differences; /* from the first member; set when the search begins */
} GroupCandidate;

/* Some candidates, in the order in which they were offered. */
typedef struct CandidateList
{
	GroupCandidate **candidates;
	uint32 count;
	uint32 rows; /* of them all */
} CandidateList;

/* What the search keeps at one depth, which is the number of items chosen. */
typedef struct GroupLevel
{
	const GroupCandidate *next; /* the item that it is trying as the next */
	uint64 *differences;		/* of the group so far */
	Scratch group;
	Scratch options;
} GroupLevel;

struct GroupSearch
{
	PairJoin *join;
	ResultRows *result;
	int wanted; /* rows in a group */
	double threshold;
	double cutoff; /* for a part of a group, whose sums round in another way */

	MemoryContext context; /* of the candidates, for one search */
	Scratch offered;
	CandidateList options;
	Content first; /* the member that every group has */
	GroupLevel levels[MAX_GROUP_SIZE + 1];
};

/* A group of items that qualifies, while its rows are being chosen. */
typedef struct Expansion
{
	GroupSearch *search;
	int item_count;
	double resemblance;
	uint32 later_rows[MAX_GROUP_SIZE]; /* by item: how many the items after it have */
} Expansion;

GroupSearch *
group_search_create(PairJoin *join, int rows, double threshold, ResultRows *result)
{
	GroupSearch *search = palloc0(sizeof(GroupSearch));

	Assert(rows >= 1 && rows <= MAX_GROUP_SIZE);
	search->join = join;
	search->result = result;
	search->wanted = rows;
	search->threshold = threshold;
	search->cutoff = threshold * (1 - MEASURE_SLACK);
	search->context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh groups", ALLOCSET_DEFAULT_SIZES);
	search->offered = scratch_create();
	for (int depth = 0; depth < rows; depth++)
		search->levels[depth] =
			(GroupLevel){.group = scratch_create(), .options = scratch_create()};
	return search;
}

/* Copy ascending keys, with one more in its place.  Returns false if they have it already. */
static bool
insert_key(Column *column, const Datum *keys, int count, Datum key, Datum *result)
{
	int place = count;

	for (; place > 0; place--)
	{
		int order = column_compare(column, keys[place - 1], key);

		if (order == 0)
			return false;
		if (order < 0)
			break;
		result[place] = keys[place - 1];
	}
	result[place] = key;
	for (int i = 0; i < place; i++)
		result[i] = keys[i];
	return true;
}

/*
 * Complete a group that has some keys, in every way.  The next row is one of an item's, from a
 * position on, and each later item gives at least one.
 */
static void
choose_rows(const Expansion *expansion, const Datum *keys, int key_count, int item, uint32 position)
{
	const GroupSearch *search = expansion->search;
	const GroupCandidate *candidate = search->levels[item].next;
	Batch *batch = search->join->batch;
	const uint32 later_items = expansion->item_count - 1 - item;
	const uint32 later_rows = expansion->later_rows[item];
	const uint32 missing = search->wanted - key_count - 1; /* once this row is chosen */
	Datum more_keys[MAX_GROUP_SIZE];

	for (; position < candidate->row_count &&
		   candidate->row_count - position - 1 + later_rows >= missing;
		 position++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!insert_key(&batch->input->sides[0].key, keys, key_count,
						batch->keys[candidate->rows[position]], more_keys))
			continue;
		if (missing == 0)
			result_add_array(search->result, more_keys, search->wanted, expansion->resemblance);
		if (missing > later_items)
			choose_rows(expansion, more_keys, key_count + 1, item, position + 1);
		if (later_items > 0 && later_rows >= missing)
			choose_rows(expansion, more_keys, key_count + 1, item + 1, 0);
	}
	if (candidate->row_count >= PROGRESS_STRIDE)
		progress_advance(&batch->progress, 0);
}

/* Return the groups of rows that have each of the first chosen items and no other, if they pass. */
static void
return_groups(GroupSearch *search, int item_count, double resemblance)
{
	Expansion expansion = {search, item_count, resemblance};

	if (resemblance < search->threshold)
		return;
	for (int item = item_count - 1; item > 0; item--)
		expansion.later_rows[item - 1] =
			expansion.later_rows[item] + search->levels[item].next->row_count;
	choose_rows(&expansion, NULL, 0, 0, 0);
}

/* Might the chosen items qualify with a candidate?  Their differences go to the next level. */
static inline bool
may_take(GroupSearch *search, int chosen, const GroupCandidate *candidate)
{
	GroupLevel *level = &search->levels[chosen];

	return differences_unite(&search->first, level[0].differences, candidate->differences,
							 level[1].differences) >= search->cutoff;
}

/* Return the groups that each option completes. */
static void
complete(GroupSearch *search, const SetGroup *group, int chosen, CandidateList options)
{
	for (uint32 i = 0; i < options.count; i++)
	{
		const GroupCandidate *candidate = options.candidates[i];

		CHECK_FOR_INTERRUPTS();
		if (!may_take(search, chosen, candidate))
			continue;
		search->levels[chosen].next = candidate;
		return_groups(search, chosen + 1,
					  resemblance_with(group, &candidate->set, search->threshold));
	}
}

/* The options that a group can take and still qualify. */
static CandidateList
narrow(GroupSearch *search, const SetGroup *group, int chosen, CandidateList options)
{
	CandidateList kept = {
		scratch_of(&search->levels[chosen].options, options.count * sizeof(GroupCandidate *))};

	for (uint32 i = 0; i < options.count; i++)
	{
		GroupCandidate *candidate = options.candidates[i];

		CHECK_FOR_INTERRUPTS();
		if (!may_take(search, chosen, candidate) ||
			resemblance_with(group, &candidate->set, search->cutoff) < search->cutoff)
			continue;
		kept.candidates[kept.count++] = candidate;
		kept.rows += candidate->row_count;
	}
	return kept;
}

/* Return every group that has the chosen items, which have "rows" rows, and any of the options. */
static void
grow(GroupSearch *search, const SetGroup *group, int chosen, uint32 rows, CandidateList options)
{
	const uint32 wanted = search->wanted;
	GroupLevel *level = &search->levels[chosen];

	if (options.count >= PROGRESS_STRIDE)
		progress_advance(&search->join->batch->progress, 0);
	if (rows >= wanted)
		return_groups(search, chosen, resemblance_with_copies(group));
	if (chosen == search->wanted - 1)
	{
		complete(search, group, chosen, options);
		return;
	}

	/* Those that were offered are known to go with the first member. */
	if (group->members > 1)
		options = narrow(search, group, chosen, options);
	while (options.count > 0 && rows + options.rows >= wanted)
	{
		const GroupCandidate *next = options.candidates[0];
		SetGroup alone = set_group_of_one(&next->set);
		SetGroup larger = set_groups_merge(group, &alone, &level->group);

		level->next = next;
		(void) differences_unite(&search->first, level[0].differences, next->differences,
								 level[1].differences);
		options = (CandidateList){options.candidates + 1, options.count - 1,
								  options.rows - next->row_count};
		grow(search, &larger, chosen + 1, rows + next->row_count, options);
	}
}

/* A candidate for an item, without its set. */
static GroupCandidate
candidate_of(const Items *items, uint32 item)
{
	return (GroupCandidate){&items->row_numbers[items->row_starts[item]], item_rows(items, item),
							item};
}

/* Copy a candidate's set from the store into one allocation, with its features ascending. */
static void
fetch_set(GroupSearch *search, GroupCandidate *candidate)
{
	Content set;
	FeatureList list;
	size_t bytes;

	if (candidate->set.features)
		return;
	set = item_content(search->join->items, search->join->store, candidate->item);
	bytes = set.count * (sizeof(int64) + (set.weights ? sizeof(double) : 0));
	list = (FeatureList){MemoryContextAllocHuge(search->context, bytes), set.count, set.count};
	set.features = memcpy(list.features, set.features, set.count * sizeof(int64));
	if (set.weights)
		set.weights = memcpy(list.features + set.count, set.weights, set.count * sizeof(double));
	else
		feature_list_to_set(&list);
	candidate->set = set;
}

/* Add a copy of a candidate to those offered. */
static void
offer(GroupSearch *search, GroupCandidate candidate)
{
	CandidateList *options = &search->options;
	GroupCandidate *copy = MemoryContextAlloc(search->context, sizeof(GroupCandidate));

	*copy = candidate;
	options->candidates =
		scratch_of(&search->offered, (options->count + 1) * sizeof(GroupCandidate *));
	options->candidates[options->count++] = copy;
	options->rows += candidate.row_count;
}

void
group_search_offer(GroupSearch *search, uint32 item)
{
	offer(search, candidate_of(search->join->items, item));
}

void
group_search_offer_if_like(GroupSearch *search, uint32 item, const Content *set)
{
	GroupCandidate candidate = candidate_of(search->join->items, item);
	double size = search->join->items->values[item].scale.size;
	SetGroup alone = set_group_of_one(set);

	if (Min(size, set->size) < search->cutoff * Max(size, set->size))
		return;
	fetch_set(search, &candidate);
	if (resemblance_with(&alone, &candidate.set, search->cutoff) >= search->cutoff)
		offer(search, candidate);
	else
		pfree(unconstify(int64 *, candidate.set.features));
}

/* Make the first member, the levels and the offered candidates ready for a search. */
static void
prepare(GroupSearch *search, GroupCandidate *first)
{
	size_t bytes;

	fetch_set(search, first);
	search->first = first->set;
	bytes = differences_words(&search->first) * sizeof(uint64);
	for (int chosen = 0; chosen <= search->wanted; chosen++)
		search->levels[chosen].differences = MemoryContextAllocZero(search->context, bytes);
	for (uint32 i = 0; i < search->options.count; i++)
	{
		GroupCandidate *candidate = search->options.candidates[i];

		CHECK_FOR_INTERRUPTS();
		fetch_set(search, candidate);
		candidate->differences = MemoryContextAllocZero(search->context, bytes);
		differences_mark(&search->first, &candidate->set, candidate->differences);
	}
}

/* Grow groups from their first member, which is an item if it has rows.  Then forget the offers. */
static void
search_from(GroupSearch *search, GroupCandidate first)
{
	if (first.row_count + search->options.rows >= (uint32) search->wanted)
	{
		SetGroup group;

		prepare(search, &first);
		group = set_group_of_one(&first.set);
		search->levels[0].next = &first;
		grow(search, &group, first.row_count > 0 ? 1 : 0, first.row_count, search->options);
		search->levels[0].next = NULL;
	}
	search->options = (CandidateList){0};
	MemoryContextReset(search->context);
}

void
group_search_from_item(GroupSearch *search, uint32 item)
{
	search_from(search, candidate_of(search->join->items, item));
}

void
group_search_from_set(GroupSearch *search, const Content *set)
{
	search_from(search, (GroupCandidate){.set = *set});
}
