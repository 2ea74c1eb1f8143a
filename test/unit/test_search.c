/*
 * test_search.c
 *		The search layer, against counting the features that sets share, one by one.
 */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "search/best_first.h"
#include "search/count_bounds.h"
#include "search/sorted_scan.h"

#define ROWS 1500
#define FEATURES 256
#define QUERIES 40
#define GROUP_ROWS 100

/* Features share columns, so sums are bounds and not overlaps.  One more column is all zeros. */
#define COLUMNS 96

typedef struct Set
{
	bool has[FEATURES];
	int size;
} Set;

static const Measure *const measures[] = {&jaccard_measure, &containment_measure, &cosine_measure,
										  &inner_product_measure};

/* The rows ascend in size. */
static Set rows[ROWS];
static double sizes[ROWS];
static uint8_t size_bytes[ROWS];
static uint64_t *words;

static Set
random_set(int size)
{
	Set set = {{false}, 0};

	while (set.size < size)
	{
		bool *has = &set.has[test_random() % FEATURES];

		set.size += !*has;
		*has = true;
	}
	return set;
}

static void
make_rows(void)
{
	words = columns_allocate((COLUMNS + 1) * column_words(ROWS));
	for (int row = 0; row < ROWS; row++)
	{
		rows[row] = random_set(1 + row * MAX_COUNTED_SIZE / ROWS);
		sizes[row] = size_bytes[row] = rows[row].size;
		for (int feature = 0; feature < FEATURES; feature++)
			if (rows[row].has[feature])
				column_set(words + feature % COLUMNS * column_words(ROWS), row);
	}
}

/* Every other query is a row, so that some similarities are 1. */
static Set
make_query(int number, ColumnQuery *query)
{
	Set set =
		number % 2 ? rows[test_random() % ROWS] : random_set(1 + (int) (test_random() % FEATURES));
	WeightedColumn columns[FEATURES];
	size_t count = 0;

	for (int feature = 0; feature < FEATURES; feature++)
		if (set.has[feature])
			columns[count++] = (WeightedColumn){feature % COLUMNS, 1};
	column_query_set(query, columns, count, column_words(ROWS), COLUMNS);
	return set;
}

static double
similarity(const Measure *measure, const Set *first, const Set *second)
{
	int shared = 0;

	for (int feature = 0; feature < FEATURES; feature++)
		shared += first->has[feature] && second->has[feature];
	return measure->similarity(shared, first->size, second->size);
}

/* Is each row's count the sum of the weights of the columns that it is in, up to 255? */
static bool
counts_are_sums(uint32_t most_weight, size_t count)
{
	uint8_t counts[ROWS + COUNTED_ROWS];
	RowCounts sums;
	WeightedColumn columns[FEATURES];
	ColumnQuery query = column_query_create();
	bool right = true;

	for (size_t i = 0; i < count; i++)
		columns[i] = (WeightedColumn){test_random() % COLUMNS, test_random() % (most_weight + 1)};
	column_query_set(&query, columns, count, column_words(ROWS), COLUMNS);
	for (int row = 0; row < ROWS; row += COUNTED_ROWS)
	{
		right &= simd->add_columns(&query.sum, words + row / 64, 0, &sums);
		simd->count_bytes(&sums, query.sum.planes, counts + row);
	}
	for (int row = 0; row < ROWS; row++)
	{
		uint32_t sum = 0;

		for (size_t i = 0; i < count; i++)
			sum +=
				column_has(words + columns[i].column * column_words(ROWS), row) * columns[i].weight;
		right &= counts[row] == (sum < 255 ? sum : 255);
	}
	return right;
}

/*
 * Does each row's grade bound its similarity, and is a row picked if that is all that is asked for?
 */
static bool
count_bounds_hold(const Measure *measure, bool row_is_first, int number)
{
	ColumnQuery query = column_query_create();
	const Set set = make_query(number, &query);
	const CountBounds bounds = count_bounds_create(measure, row_is_first, set.size);
	uint8_t grades[ROWS];
	uint8_t passing[ROWS];
	uint8_t positions[GROUP_ROWS];
	bool right = grade_rows(&bounds, &query, words, size_bytes, ROWS, 0, grades);

	for (int row = 0; row < ROWS; row++)
	{
		const int first = row - row % GROUP_ROWS;
		const uint8_t best = grades_best(grades + first, GROUP_ROWS);
		double own = row_is_first ? similarity(measure, &rows[row], &set)
								  : similarity(measure, &set, &rows[row]);
		size_t picked;

		right &= own <= grade_bound(&bounds, grades[row]) && grades[row] <= best &&
				 memchr(grades + first, best, GROUP_ROWS);
		right &= grade_rows(&bounds, &query, words, size_bytes, ROWS, own, passing);
		picked = grades_pick(passing + first, GROUP_ROWS, grade_needed(&bounds, own), positions);
		right &= memchr(positions, row - first, picked) != NULL;
		for (size_t i = 0; i < picked; i++)
			right &= grade_bound(&bounds, passing[first + positions[i]]) >= own;
	}
	return right;
}

/* A search for the best row, which notes how often each is proposed. */
typedef struct BestRow
{
	SortedScan scan;
	Set query;
	int proposals[ROWS];
} BestRow;

static void
take_row(SortedScan *scan, size_t row)
{
	BestRow *self = (BestRow *) scan;

	self->proposals[row]++;
	scan->least = fmax(scan->least, similarity(scan->measure, &self->query, &rows[row]));
}

/*
 * Does a scan of a window propose all that tie for best, none twice, and none that it should not?
 */
static bool
scan_finds_best(const Measure *measure, int number, int *proposed)
{
	ColumnQuery query = column_query_create();
	uint64_t *live = columns_allocate(column_words(ROWS));
	BestRow self = {{words, sizes, live, measure, &query, .unit = 1, .propose = take_row},
					make_query(number, &query)};
	const size_t first = test_random() % (ROWS / 2);
	const size_t end = ROWS - test_random() % (ROWS / 2);
	bool right = true;

	for (size_t word = 0; word < column_words(ROWS); word++)
		live[word] = ~(UINT64_C(0x0101010101010101) << test_random() % 8);
	self.scan.query_size = self.query.size;
	sorted_scan_run(&self.scan, first, end);
	for (size_t row = 0; row < ROWS; row++)
	{
		double own = similarity(measure, &self.query, &rows[row]);

		if (row < first || row >= end || !column_has(live, row))
			right &= self.proposals[row] == 0;
		else
			right &= own > 0 && own >= self.scan.least ? self.proposals[row] == 1
													   : self.proposals[row] <= 1;
		*proposed += self.proposals[row];
	}
	return right;
}

/* Rows with a first bound and a lower, second one. */
typedef struct TwoBounds
{
	BestFirst search;
	double first[ROWS]; /* -1 once the row is taken */
	double second[ROWS];
	int taken;
} TwoBounds;

static void
queue_group(TwoBounds *self, uint64_t group)
{
	double best = -1;

	for (size_t row = group * GROUP_ROWS; row < (group + 1) * GROUP_ROWS; row++)
		best = fmax(best, self->first[row]);
	if (best >= 0)
		best_first_add_group(&self->search, (Bounded){best, group});
}

static size_t
expand(BestFirst *search, const Bounded *groups, size_t count)
{
	TwoBounds *self = (TwoBounds *) search;
	const int before = self->taken;

	for (const Bounded *group = groups; group < groups + count; group++)
	{
		for (size_t row = group->number * GROUP_ROWS; row < (group->number + 1) * GROUP_ROWS; row++)
		{
			if (self->first[row] < groups[count - 1].bound)
				continue;
			self->first[row] = -1;
			self->taken++;
			best_first_add_row(search, (Bounded){self->second[row], row});
		}
		queue_group(self, group->number);
	}
	return self->taken - before;
}

static void
check_best_first(void)
{
	static TwoBounds self;
	bool seen[ROWS] = {false};
	bool in_order = true;
	double previous = INFINITY;
	double bound;
	int proposed = 0;
	int taken_for_ten = 0;

	best_first_init(&self.search);
	self.search.expand = expand;
	for (int row = 0; row < ROWS; row++)
	{
		self.second[row] = (double) (test_random() % 1000);
		self.first[row] = self.second[row] + (double) (test_random() % 10);
	}
	for (int group = 0; group < ROWS / GROUP_ROWS; group++)
		queue_group(&self, group);
	while (best_first_bound(&self.search, &bound))
	{
		uint64_t row;

		in_order &= bound <= previous;
		previous = bound;
		if (!best_first_step(&self.search, -INFINITY, &row))
			continue;
		in_order &= self.second[row] == bound && !seen[row];
		seen[row] = true;
		if (++proposed == 10)
			taken_for_ten = self.taken;
	}
	check(in_order && proposed == ROWS,
		  "best first proposes each row once, under a bound that only falls");
	check(taken_for_ten < ROWS / 10, "for the first ten it tightened %d bounds", taken_for_ten);
}

int
main(void)
{
	bool sums_right = true;

	simd = simd_ops_find("auto");
	make_rows();
	for (size_t count = 0; count <= FEATURES; count += 1 + count / 4)
		sums_right &=
			counts_are_sums(1, count) && counts_are_sums(7, count) && counts_are_sums(255, count);
	check(sums_right, "counts are the weighted sums of the columns");

	for (size_t i = 0; i < sizeof(measures) / sizeof(measures[0]); i++)
	{
		bool bounds_right = true;
		bool scans_right = true;
		int proposed = 0;

		for (int query = 0; query < QUERIES; query++)
		{
			bounds_right &= count_bounds_hold(measures[i], query % 4 < 2, query);
			scans_right &= scan_finds_best(measures[i], query, &proposed);
		}
		check(bounds_right, "%s: a count bounds the similarity", measures[i]->name);
		check(scans_right, "%s: a sorted scan finds the best among %d proposed", measures[i]->name,
			  proposed);
	}
	check_best_first();
	return finish();
}
