/*
 * posterior.c
 *		What two sketches say about the similarity of their values, under a flat prior.
 *
 * At similarity s, two hashes agree at the rate p = chance + (1 - chance) s.  After m matches in n
 * hashes, p follows Beta(m + 1, n - m + 1), cut off below at chance.
 *
 * For a simhash, s stands for 1 - angle / pi and chance is 0.  Only the SQL functions see cosines.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/float.h"

#include "measures/thresholds.h"
#include "sketch/one_permutation.h"
#include "sketch/simhash.h"
#include "types/minhash.h"
#include "types/simhash.h"
#include "verify/beta.h"

/* Below this, a tail is too near to underflow to keep its precision. */
#define SMALLEST_TAIL 1e-280

/* The ends of an interval are found to within 2^-44. */
#define BISECTIONS 44

typedef struct SketchPosterior
{
	double hashes; /* how many independent ones the sketches are worth */
	double matches;
	double chance;
	double estimate;
	double log_total; /* of the part of the Beta distribution that is not cut off */
	bool empty;		  /* one of the values was, so the similarity is known to be 0 */
} SketchPosterior;

/*
 * The logarithm of the Beta distribution's tail beyond a similarity below 1.  Sketches that agree
 * less often than chance leave all of the posterior in a tail that can be as small as 2^-16385.
 */
static double
log_tail(const SketchPosterior *posterior, double similarity)
{
	double miss_rate = (1 - posterior->chance) * (1 - similarity);
	double matches = posterior->matches;
	double misses = posterior->hashes + 1 - matches;
	double tail = beta_cdf(miss_rate, misses, matches + 1);
	double term = 1;
	double sum = 1;

	if (tail > SMALLEST_TAIL)
		return log(tail);

	/* The tail is the chance of at most m matches in n + 1 trials: sum from its largest term. */
	for (int i = 0; i < matches && term > sum * DBL_EPSILON; i++)
	{
		term *= (matches - i) * miss_rate / ((misses + i + 1) * (1 - miss_rate));
		sum += term;
	}
	return lgamma(matches + misses + 1) - lgamma(matches + 1) - lgamma(misses + 1) +
		   matches * log1p(-miss_rate) + misses * log(miss_rate) + log(sum);
}

/* The posterior for two minhashes. */
static SketchPosterior
minhash_posterior(const Minhash *a, const Minhash *b)
{
	SketchPosterior posterior;
	int matches;

	minhash_check_comparable(a, b);
	matches = minhash_matches(a, b);
	posterior.chance = minhash_chance(a);
	posterior.estimate = minhash_estimate(a, matches);
	posterior.empty = a->size == 0 || b->size == 0;
	posterior.hashes = a->hashes;
	if (!minhash_is_independent(a) && !posterior.empty)
		posterior.hashes =
			one_permutation_worth(a->hashes, (a->size + b->size) / (1 + posterior.estimate));
	posterior.matches = matches * posterior.hashes / a->hashes;
	posterior.log_total = log_tail(&posterior, 0);
	return posterior;
}

/* Likewise for two simhashes.  Super-Bit's bits are treated as independent, and vary less. */
static SketchPosterior
simhash_posterior(const Simhash *a, const Simhash *b)
{
	SketchPosterior posterior = {.hashes = a->bits, .empty = a->size == 0 || b->size == 0};

	simhash_check_comparable(a, b);
	posterior.matches = simhash_matches(a, b);
	posterior.estimate = posterior.matches / posterior.hashes;
	return posterior;
}

/* The chance that the similarity is at least this high. */
static double
chance_of_reaching(const SketchPosterior *posterior, double similarity)
{
	if (similarity <= 0)
		return 1;
	if (similarity >= 1 || posterior->empty)
		return 0;
	return fmin(1, exp(log_tail(posterior, similarity) - posterior->log_total));
}

/* The similarity between low and high that is reached with this chance. */
static double
similarity_reached(const SketchPosterior *posterior, double chance, double low, double high)
{
	for (int i = 0; i < BISECTIONS; i++)
	{
		double middle = (low + high) / 2;

		if (chance_of_reaching(posterior, middle) > chance)
			low = middle;
		else
			high = middle;
	}
	return (low + high) / 2;
}

/*
 * Find an interval that holds this much of the posterior.  It leaves out equal tails, unless that
 * would leave out the estimate too, as it would for equal sketches.  Then it ends at the estimate.
 */
static void
find_interval(const SketchPosterior *posterior, double confidence, double *low, double *high)
{
	double estimate = posterior->estimate;
	double above_estimate = chance_of_reaching(posterior, estimate);
	double tail = (1 - confidence) / 2;

	if (!(confidence > 0 && confidence < 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("confidence must be above 0 and below 1"),
				errdetail("The confidence is %s.", float8out_internal(confidence)),
				errhint("For a 95%% interval, pass 0.95."));

	*low = *high = estimate;
	if (posterior->empty)
		return;

	if (above_estimate <= tail)
		*low = similarity_reached(posterior, above_estimate + confidence, 0, estimate);
	else if (above_estimate >= 1 - tail)
		*high = similarity_reached(posterior, above_estimate - confidence, estimate, 1);
	else
	{
		*low = similarity_reached(posterior, 1 - tail, 0, estimate);
		*high = similarity_reached(posterior, tail, estimate, 1);
	}
}

/* The result of similarity_interval. */
static Datum
interval_row(FunctionCallInfo fcinfo, double estimate, double low, double high)
{
	Datum values[3] = {Float8GetDatum(estimate), Float8GetDatum(low), Float8GetDatum(high)};
	bool nulls[3] = {false, false, false};
	TupleDesc row_type;

	if (get_call_result_type(fcinfo, NULL, &row_type) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(row_type), values, nulls));
}

/* similarity_interval(minhash, minhash, confidence) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_interval);
Datum
bayeslsh_minhash_interval(PG_FUNCTION_ARGS)
{
	SketchPosterior posterior = minhash_posterior(PG_GETARG_MINHASH(0), PG_GETARG_MINHASH(1));
	double low;
	double high;

	find_interval(&posterior, PG_GETARG_FLOAT8(2), &low, &high);
	return interval_row(fcinfo, posterior.estimate, low, high);
}

/* similarity_interval(simhash, simhash, confidence) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_simhash_interval);
Datum
bayeslsh_simhash_interval(PG_FUNCTION_ARGS)
{
	Simhash *a = PG_GETARG_SIMHASH(0);
	Simhash *b = PG_GETARG_SIMHASH(1);
	SketchPosterior posterior = simhash_posterior(a, b);
	double estimate = simhash_score(&cosine_measure, a, b);
	double low;
	double high;

	find_interval(&posterior, PG_GETARG_FLOAT8(2), &low, &high);
	if (posterior.empty)
		return interval_row(fcinfo, 0, 0, 0);
	return interval_row(fcinfo, estimate, fmin(estimate, simhash_cosine(low)),
						fmax(estimate, simhash_cosine(high)));
}

/* similarity_probability(minhash, minhash, threshold) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_probability);
Datum
bayeslsh_minhash_probability(PG_FUNCTION_ARGS)
{
	double threshold = PG_GETARG_FLOAT8(2);
	SketchPosterior posterior = minhash_posterior(PG_GETARG_MINHASH(0), PG_GETARG_MINHASH(1));

	threshold_check(&jaccard_measure, threshold);
	PG_RETURN_FLOAT8(chance_of_reaching(&posterior, threshold));
}

/* similarity_probability(simhash, simhash, threshold) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_simhash_probability);
Datum
bayeslsh_simhash_probability(PG_FUNCTION_ARGS)
{
	double threshold = PG_GETARG_FLOAT8(2);
	SketchPosterior posterior = simhash_posterior(PG_GETARG_SIMHASH(0), PG_GETARG_SIMHASH(1));

	threshold_check(&cosine_measure, threshold);
	if (posterior.empty)
		PG_RETURN_FLOAT8(threshold <= 0 ? 1 : 0);
	PG_RETURN_FLOAT8(chance_of_reaching(&posterior, simhash_agreement(threshold)));
}
