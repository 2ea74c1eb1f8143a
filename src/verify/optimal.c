/*
 * optimal.c
 *		The table with the least expected cost for its miss probability, by backward induction.
 *
 * The cost is that of the looks and the exact checks, for a pair drawn from the prior.  The miss
 * probability is that of a pair at the threshold.  With a price on a miss, the cheapest action at
 * the last look is plain, and each look's values give those of the look before.  Calibration finds
 * the price.
 *
 * Both are summed over the paths of a pair at the threshold.  A cost is therefore multiplied by its
 * entry's weight: how many times likelier a pair from the prior is to get there by the same path.
 */
#include <math.h>
#include <string.h>

#include "base/bisect.h"
#include "verify/verifier.h"

/* The prior is smooth, so this many of its cells are taken as one piece. */
#define CELLS_PER_PIECE 4
#define PIECES (PRIOR_CELLS / CELLS_PER_PIECE)

/* A piece whose term has a lower log than this adds nothing. */
#define LEAST_LOG_TERM (-50.0)

/* Higher logs are cut to this, so that no sum overflows. */
#define MOST_LOG_TERM 200.0

/* A threshold's rate of 0 or 1 is moved in by this much, so that every path is possible. */
#define EDGE 1e-6

/* A piece of the prior, and the log of what a match and a mismatch multiply its weight by. */
typedef struct RelativePiece
{
	double log_mass;
	double log_agree;
	double log_disagree;
} RelativePiece;

/* What is known of one entry of the table. */
typedef struct Entry
{
	double weight; /* 0 until needed */
	double value;  /* if the entry goes on: what is still to be paid, misses included */
} Entry;

/* One look's row.  It drops the pairs below go_on_from, and keeps those from keep_from. */
typedef struct LookRow
{
	int hashes;
	Entry *entries;
	Distribution step; /* of the matches that this look adds, at the threshold */
	int go_on_from;
	int keep_from;
} LookRow;

typedef struct Induction
{
	RelativePiece pieces[PIECES];
	LookRow rows[MAX_LOOKS];
	const LookRow *last;
	Costs costs;
	double price;	 /* of dropping a pair at the threshold */
	Entry entries[]; /* laid out like a table, and followed by the steps' chances */
} Induction;

/* Cut the prior into pieces, with likelihoods relative to those of this rate. */
static void
make_pieces(const Prior *prior, double rate, RelativePiece *pieces)
{
	double masses[PIECES] = {0};
	double total = 0;

	for (int cell = 0; cell < PRIOR_CELLS; cell++)
	{
		masses[cell / CELLS_PER_PIECE] += prior->mass[cell];
		total += prior->mass[cell];
	}
	for (int i = 0; i < PIECES; i++)
	{
		double middle = (i + 0.5) * CELLS_PER_PIECE / PRIOR_CELLS;

		pieces[i] = (RelativePiece){log(masses[i] / total), log(middle / rate),
									log((1 - middle) / (1 - rate))};
	}
}

static void *
optimal_prepare(const Problem *problem, Verifier *verifier)
{
	const Looks *looks = &problem->looks;
	size_t length = table_length(looks);
	size_t chance_count = looks->hashes[looks->count - 1] + looks->count;
	Induction *self =
		host_alloc_zero(sizeof(Induction) + length * sizeof(Entry) + chance_count * sizeof(double));
	double *chances = (double *) (self->entries + length);
	double rate = fmax(EDGE, fmin(1 - EDGE, problem->agreement));

	make_pieces(problem->prior, rate, self->pieces);
	self->costs = problem->costs;
	self->last = &self->rows[looks->count - 1];
	for (int look = 0; look < looks->count; look++)
	{
		LookRow *row = &self->rows[look];
		int added = looks->hashes[look] - (look ? looks->hashes[look - 1] : 0);

		row->hashes = looks->hashes[look];
		row->entries = self->entries + looks->offset[look];
		row->step.chance = chances;
		binomial_distribution(added, rate, &row->step);
		chances += added + 1;
	}
	return self;
}

/* An entry's weight, worked out when it is first asked for. */
static inline double
weight_of(const Induction *self, const LookRow *row, int matches)
{
	double *weight = &row->entries[matches].weight;

	if (*weight > 0)
		return *weight;
	*weight = exp(LEAST_LOG_TERM);
	for (const RelativePiece *piece = self->pieces; piece < self->pieces + PIECES; piece++)
	{
		double term = piece->log_mass + matches * piece->log_agree +
					  (row->hashes - matches) * piece->log_disagree;

		if (term > LEAST_LOG_TERM)
			*weight += exp(fmin(term, MOST_LOG_TERM));
	}
	return *weight;
}

/* The value of keeping a pair. */
static inline double
keeping(const Induction *self, const LookRow *row, int matches)
{
	return weight_of(self, row, matches) * self->costs.check;
}

/* The value of taking the next look, whose row is decided. */
static double
going_on(const Induction *self, const LookRow *row, int matches)
{
	const LookRow *next = row + 1;
	double value;

	if (row == self->last)
		return INFINITY;
	value = weight_of(self, row, matches) * self->costs.look;
	for (int added = next->step.first; added <= next->step.last; added++)
	{
		int reached = matches + added;

		value +=
			next->step.chance[added] * (reached < next->go_on_from	? self->price
										: reached < next->keep_from ? next->entries[reached].value
																	: keeping(self, next, reached));
	}
	return value;
}

/* Is it cheapest to drop the pair? */
static bool
is_dropped(const Induction *self, const LookRow *row, int matches)
{
	double toll = row == self->rows ? weight_of(self, row, matches) * self->costs.candidate : 0;

	return self->price < toll + fmin(keeping(self, row, matches), going_on(self, row, matches));
}

/* Find a row's two boundaries.  No pair that agrees more often than this rate is dropped. */
static void
decide_row(const Induction *self, LookRow *row, double rate)
{
	int matches = 0;

	BISECT(matches, (int) (rate * row->hashes) + 1, !is_dropped(self, row, middle));
	row->go_on_from = matches;
	for (; matches <= row->hashes; matches++)
	{
		row->entries[matches].value = going_on(self, row, matches);
		if (row->entries[matches].value >= keeping(self, row, matches))
			break;
	}
	row->keep_from = matches;
}

static void
optimal_fill(const Problem *problem, void *prepared, double log_odds_of_error, Verifier *verifier)
{
	Induction *self = prepared;
	const Looks *looks = &verifier->looks;

	self->price = self->costs.check * exp(-log_odds_of_error);
	for (int look = looks->count - 1; look >= 0; look--)
	{
		LookRow *row = &self->rows[look];

		decide_row(self, row, problem->agreement);
		table_cut_look(looks, verifier->tables, look, row->go_on_from);
		memset(verifier->tables + looks->offset[look] + row->keep_from, ACTION_KEEP,
			   row->hashes + 1 - row->keep_from);
	}
}

const Rule optimal_rule = {
	.name = "optimal",
	.prepare = optimal_prepare,
	.fill = optimal_fill,
	.doubt = bayes_doubt,
};
