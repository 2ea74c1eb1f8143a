/*
 * best_first.c
 *		Proposing rows in the order of their bounds.
 *
 * To visit a group costs as much as to tighten several bounds.  So groups are expanded in batches,
 * down to one cutoff, and the batches grow with the work that has been done.
 */
#include "search/best_first.h"

/* A batch should take at least this many rows, and this share of those before it. */
#define LEAST_BATCH_ROWS 32
#define BATCH_GROWTH 0.5

static inline bool
goes_before(const Bounded *a, const Bounded *b)
{
	return a->bound != b->bound ? a->bound > b->bound : a->number < b->number;
}

#define HEAP_PREFIX bounded
#define HEAP_ELEMENT Bounded
#define HEAP_ABOVE goes_before
#include "base/heap_template.h"

void
best_first_init(BestFirst *search)
{
	*search = (BestFirst){.groups = scratch_create(),
						  .rows = scratch_create(),
						  .batch = scratch_create(),
						  .batch_groups = 2};
}

void
best_first_add_group(BestFirst *search, Bounded group)
{
	Bounded *heap = scratch_of(&search->groups, (search->group_count + 1) * sizeof(Bounded));

	bounded_push(heap, search->group_count++, group);
}

void
best_first_add_row(BestFirst *search, Bounded row)
{
	Bounded *heap = scratch_of(&search->rows, (search->row_count + 1) * sizeof(Bounded));

	bounded_push(heap, search->row_count++, row);
}

/* Might a group have a row that is better than all that are queued? */
static bool
group_leads(const BestFirst *search)
{
	const Bounded *group = search->groups.memory;
	const Bounded *row = search->rows.memory;

	return search->group_count > 0 && (search->row_count == 0 || group->bound > row->bound);
}

bool
best_first_bound(const BestFirst *search, double *bound)
{
	if (search->group_count == 0 && search->row_count == 0)
		return false;
	*bound =
		((const Bounded *) (group_leads(search) ? search->groups : search->rows).memory)->bound;
	return true;
}

static void
expand_batch(BestFirst *search, double floor)
{
	Bounded *batch = scratch_of(&search->batch, search->batch_groups * sizeof(Bounded));
	const Bounded *next = search->groups.memory;
	double wanted = search->rows_taken * BATCH_GROWTH + LEAST_BATCH_ROWS;
	double taken;
	size_t count = 0;

	do
		batch[count++] = bounded_pop(search->groups.memory, search->group_count--);
	while (count < search->batch_groups && search->group_count > 0 && next->bound >= floor);

	taken = (double) search->expand(search, batch, count);
	search->rows_taken += taken;
	if (taken < wanted && count == search->batch_groups)
		search->batch_groups *= 2;
	else if (taken > 2 * wanted && search->batch_groups > 2)
		search->batch_groups /= 2;
}

bool
best_first_step(BestFirst *search, double floor, uint64_t *row)
{
	if (group_leads(search))
	{
		expand_batch(search, floor);
		return false;
	}
	*row = bounded_pop(search->rows.memory, search->row_count--).number;
	return true;
}
