/*
 * estimates.c
 *		Estimating the similarity of verified pairs to within the join's tolerance.
 *
 * A tolerance on the similarity becomes one on the rate of agreement, by the flattest slope of the
 * rate that matters for the pair's classes.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "join/estimates.h"
#include "join/verifiers.h"
#include "settings.h"
#include "verify/beta.h"
#include "verify/estimator.h"

/* The chunks seen by each look.  Past the last, the exact check is the cheaper way to a score. */
static const int look_chunks[] = {1,  2,  3,  4,  5,  6,  7,  8,  10, 12,
								  14, 16, 20, 24, 28, 32, 40, 48, 64};

/* Where classes matter, half-widths are rounded down to a power of this ratio. */
#define WIDTH_RATIO 0.9
#define WIDTH_LEVELS 64

#define SLOPE_POINTS 16

/* The search for a length that stored sketches would need ends here. */
#define ABSURD_HASHES 1e6

/* The estimators of one half-width. */
typedef struct Width
{
	bool built;
	Estimator *uncut; /* NULL if it is out of reach */
	Estimator *by_agreement[AGREEMENT_STEPS + 1];
} Width;

/* The table for a pair of classes. */
typedef struct Choice
{
	bool made;
	const uint8 *table; /* NULL to check the pair instead */
} Choice;

struct Estimates
{
	PairJoin *join;
	Looks looks;
	Sketches *sketches;
	int class_count;
	Choice *choices;
	Width widths[WIDTH_LEVELS];
	Undecided undecided;
	Kept kept;
};

/* The looks whose sketches fit in memory.  The batches of a large join leave room for all. */
static Looks
affordable_looks(const PairJoin *join)
{
	double most_chunks =
		join->batch->of_large_input
			? UNITS_PER_PURPOSE
			: (double) join->spare_memory / 2 / ((double) join->items->count * sizeof(SketchChunk));
	Looks looks = {0};

	for (size_t i = 0; i < lengthof(look_chunks) && (i == 0 || look_chunks[i] <= most_chunks); i++)
		looks_add(&looks, family_hashes_in(join->goal.family, look_chunks[i]));
	return looks;
}

/* The least change in the rate of agreement that moves a true pair's estimate by the tolerance. */
static double
half_width(const PairJoin *join, Scale first, Scale second)
{
	const Family *family = join->goal.family;
	double tolerance = join->goal.options.tolerance;
	double lowest = join->goal.options.threshold - tolerance;
	double highest = family->similarity(family, 1, first, second) - tolerance;
	double least = 1;

	for (int point = 0; point <= SLOPE_POINTS; point++)
	{
		double from = lowest + Max(0, highest - lowest) * point / SLOPE_POINTS;
		double change = family->collision(family, from + tolerance, first, second) -
						family->collision(family, from, first, second);

		least = Min(least, change);
	}
	return least * (1 - family_chance(family, family_chunk_bits(family)));
}

/* The chance that stored hashes agree, at a similarity. */
static double
stored_rate(const Family *family, double similarity, Scale first, Scale second)
{
	return family_agreement(family, family->collision(family, similarity, first, second),
							family->random_bits);
}

/* At least the chance that the trials have under this share of successes, and smooth in it. */
static double
chance_below(double trials, double rate, double share)
{
	return share <= 0 ? 0 : beta_cdf(1 - rate, trials * (1 - share), trials * share + 1);
}

/* Do this many stored hashes meet the tolerance for every true pair of these scales? */
static bool
stored_hashes_suffice(const PairJoin *join, double hashes, Scale first, Scale second)
{
	const Family *family = join->goal.family;
	double tolerance = join->goal.options.tolerance;
	double threshold = join->goal.options.threshold;
	double highest = family->similarity(family, 1, first, second);

	for (int point = 0; point < SLOPE_POINTS && threshold < highest; point++)
	{
		double similarity = threshold + (highest - threshold) * point / SLOPE_POINTS;
		double rate = stored_rate(family, similarity, first, second);
		double low = stored_rate(family, similarity - tolerance, first, second);
		double high = stored_rate(family, similarity + tolerance, first, second);

		if (chance_below(hashes, rate, low) + chance_below(hashes, 1 - rate, 1 - high) >
			1 - settings.confidence)
			return false;
	}
	return true;
}

void
estimates_check_stored(const PairJoin *join)
{
	const Items *items = join->items;
	double needed = join->store->least_worth;

	for (int probe = 0; probe < items->grid.class_count; probe++)
	{
		for (int target = 0; target < items->grid.class_count; target++)
		{
			CHECK_FOR_INTERRUPTS();
			while (needed < ABSURD_HASHES && classes_can_pair(&join->goal, probe, target) &&
				   !stored_hashes_suffice(join, needed, items->grid.class_scales[target].high,
										  items->grid.class_scales[probe].high))
				needed = ceil(needed * 1.02);
		}
	}
	if (needed > join->store->least_worth && needed <= join->goal.family->hashes)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the sets are too small for their sketches to meet a tolerance of %g",
					   join->goal.options.tolerance),
				errdetail("Some are worth only %d independent hashes, and would need %.0f.",
						  join->store->least_worth, needed),
				errhint("Store sketches with scheme => 'independent', or leave out tolerance."));
	if (needed > join->goal.family->hashes)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the sketches are too short for a tolerance of %g",
					   join->goal.options.tolerance),
				errdetail("They have %d %s, and would need %s%.0f.", join->goal.family->hashes,
						  join->goal.family->hash_bits == 1 ? "bits" : "hashes",
						  needed < ABSURD_HASHES ? "" : "over ", needed),
				errhint("Store longer sketches, or leave out tolerance to get what these allow."));
}

/* An estimator of this half-width, or NULL. */
static Estimator *
build_estimator(const Looks *looks, double width)
{
	Precision precision = {*looks, width, settings.confidence, settings.calibrate};

	return estimator_create(rule_in_use()->doubt, &precision);
}

bool
estimates_are_out_of_reach(PairJoin *join)
{
	Scale any = {.size = 1};
	Looks looks = affordable_looks(join);

	return !join->goal.family->scale_matters &&
		   !build_estimator(&looks, half_width(join, any, any));
}

Estimates *
estimates_create(PairJoin *join)
{
	Estimates *self = palloc0(sizeof(Estimates));

	self->join = join;
	self->looks = affordable_looks(join);
	self->class_count = join->goal.family->scale_matters ? join->items->grid.class_count : 1;
	self->choices = palloc0(sizeof(Choice) * self->class_count * self->class_count);
	return self;
}

/* The table for two classes, or NULL. */
static const uint8 *
choose_table(Estimates *self, int probe_class, int target_class)
{
	const PairJoin *join = self->join;
	const Family *family = join->goal.family;
	ScaleRange first = join->items->grid.class_scales[target_class];
	ScaleRange second = join->items->grid.class_scales[probe_class];
	double agreement =
		family_agreement(family, classes_collision(&join->goal, probe_class, target_class),
						 family_chunk_bits(family));
	double narrowest = Min(
		Min(half_width(join, first.low, second.low), half_width(join, first.low, second.high)),
		Min(half_width(join, first.high, second.low), half_width(join, first.high, second.high)));
	int step = 0;
	Width *width = &self->widths[0];

	if (family->scale_matters)
	{
		double level = ceil(log(narrowest) / log(WIDTH_RATIO));

		if (!(level < WIDTH_LEVELS))
			return NULL;
		width = &self->widths[(int) level];
		narrowest = pow(WIDTH_RATIO, level);
		step = (int) (agreement * AGREEMENT_STEPS);
		agreement = (double) step / AGREEMENT_STEPS;
	}
	if (!width->built)
		width->uncut = build_estimator(&self->looks, narrowest);
	width->built = true;
	if (!width->uncut)
		return NULL;
	if (!width->by_agreement[step])
		width->by_agreement[step] =
			estimator_with_cut(width->uncut, agreement, join->goal.estimate_pass_probability);
	if (!self->sketches)
	{
		/* With one table, its own length is known.  With many, allow for the longest. */
		const Looks *looks = family->scale_matters ? &self->looks : &width->uncut->looks;

		self->sketches =
			sketches_create(join->batch, join->goal.family, PURPOSE_ESTIMATE,
							family_chunks_for(family, looks->hashes[looks->count - 1]));
	}
	return width->by_agreement[step]->table;
}

/* The table for a pair, or NULL. */
static const uint8 *
table_for(Estimates *self, Pair pair)
{
	const uint8 *classes = self->join->items->classes;
	int probe_class = self->class_count > 1 ? classes[pair.probe] : 0;
	int target_class = self->class_count > 1 ? classes[pair.target] : 0;
	Choice *choice = &self->choices[probe_class * self->class_count + target_class];

	if (!choice->made)
		*choice = (Choice){true, choose_table(self, probe_class, target_class)};
	return choice->table;
}

size_t
estimates_take(Estimates *self, Pair *pairs, size_t count)
{
	PairJoin *join = self->join;
	const Family *family = join->goal.family;
	double chance = family_chance(family, family_chunk_bits(family));
	size_t unestimated = 0;

	for (size_t i = 0; i < count; i++)
	{
		const uint8 *table = table_for(self, pairs[i]);

		if (table)
		{
			self->undecided.pairs[self->undecided.count] = pairs[i];
			self->undecided.tables[self->undecided.count++] = table;
		}
		else
			pairs[unestimated++] = pairs[i];
	}
	if (self->undecided.count == 0)
		return unestimated;

	undecided_look(&self->undecided, self->sketches, &self->looks, 0);
	undecided_follow_tables(&self->undecided, self->sketches, &self->looks, &self->kept);
	for (size_t i = 0; i < self->kept.count; i++)
	{
		Pair pair = self->kept.pairs[i];
		double collision = Max(0, (self->kept.rates[i] - chance) / (1 - chance));

		join->sink->take(join->sink, pair,
						 family->similarity(family, Min(collision, 1),
											join->items->values[pair.target].scale,
											join->items->values[pair.probe].scale));
	}
	join->stages->work[STAGE_CHECK].rows_out += (double) self->kept.count;
	return unestimated;
}
