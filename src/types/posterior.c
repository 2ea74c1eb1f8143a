/*
 * posterior.c
 *		What two sketches say about the similarity of their sets, under a flat prior.
 *
 * At similarity s, two hashes agree at the rate p = chance + (1 - chance) s.  After m matches in n
 * hashes, p follows Beta(m + 1, n - m + 1), cut off below at chance.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/float.h"

#include "types/minhash.h"
#include "verify/beta.h"

/* Below this, a tail is too near to underflow to keep its precision. */
#define SMALLEST_TAIL 1e-280

/* The ends of an interval are found to within 2^-44. */
#define BISECTIONS 44

typedef struct Posterior
{
	int hashes;
	int matches;
	double chance;
	double estimate;
	double log_total; /* of the part of the Beta distribution that is not cut off */
	bool empty;		  /* one of the sets was, so the similarity is known to be 0 */
} Posterior;

/*
 * The logarithm of the Beta distribution's tail beyond a similarity below 1.  Sketches that agree
 * less often than chance leave all of the posterior in a tail that can be as small as 2^-16385.
 */
static double
log_tail(const Posterior *posterior, double similarity)
{
	double miss_rate = (1 - posterior->chance) * (1 - similarity);
	int matches = posterior->matches;
	int misses = posterior->hashes + 1 - matches;
	double tail = beta_cdf(miss_rate, misses, matches + 1);
	double term = 1;
	double sum = 1;

	if (tail > SMALLEST_TAIL)
		return log(tail);

	/* The tail is also the chance of at most m matches in n + 1 trials: sum from its largest term.
	 */
	for (int i = 0; i < matches && term > sum * DBL_EPSILON; i++)
	{
		term *= (matches - i) * miss_rate / ((misses + i + 1) * (1 - miss_rate));
		sum += term;
	}
	return lgamma(matches + misses + 1) - lgamma(matches + 1) - lgamma(misses + 1) +
		   matches * log1p(-miss_rate) + misses * log(miss_rate) + log(sum);
}

/* The posterior for a function's first two arguments. */
static Posterior
posterior_of_arguments(FunctionCallInfo fcinfo)
{
	Minhash *a = PG_GETARG_MINHASH(0);
	Minhash *b = PG_GETARG_MINHASH(1);
	Posterior posterior;

	minhash_check_comparable(a, b);
	posterior.hashes = a->hashes;
	posterior.matches = minhash_matches(a, b);
	posterior.chance = minhash_chance(a);
	posterior.estimate = minhash_estimate(a, posterior.matches);
	posterior.empty = a->size == 0 || b->size == 0;
	posterior.log_total = log_tail(&posterior, 0);
	return posterior;
}

/* The chance that the similarity is at least this high. */
static double
chance_of_reaching(const Posterior *posterior, double similarity)
{
	if (similarity <= 0)
		return 1;
	if (similarity >= 1 || posterior->empty)
		return 0;
	return fmin(1, exp(log_tail(posterior, similarity) - posterior->log_total));
}

/* The similarity between low and high that is reached with this chance. */
static double
similarity_reached(const Posterior *posterior, double chance, double low, double high)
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
find_interval(const Posterior *posterior, double confidence, double *low, double *high)
{
	double estimate = posterior->estimate;
	double above_estimate = chance_of_reaching(posterior, estimate);
	double tail = (1 - confidence) / 2;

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

/* similarity_interval(minhash, minhash, confidence) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_interval);
Datum
bayeslsh_minhash_interval(PG_FUNCTION_ARGS)
{
	double confidence = PG_GETARG_FLOAT8(2);
	Posterior posterior = posterior_of_arguments(fcinfo);
	TupleDesc row_type;
	Datum values[3];
	bool nulls[3] = {false, false, false};
	double low;
	double high;

	if (!(confidence > 0 && confidence < 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("confidence must be above 0 and below 1"),
				errdetail("The confidence is %s.", float8out_internal(confidence)),
				errhint("For a 95%% interval, pass 0.95."));
	if (get_call_result_type(fcinfo, NULL, &row_type) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");

	find_interval(&posterior, confidence, &low, &high);
	values[0] = Float8GetDatum(posterior.estimate);
	values[1] = Float8GetDatum(low);
	values[2] = Float8GetDatum(high);
	PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(row_type), values, nulls)));
}

/* similarity_probability(minhash, minhash, threshold) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_probability);
Datum
bayeslsh_minhash_probability(PG_FUNCTION_ARGS)
{
	double threshold = PG_GETARG_FLOAT8(2);
	Posterior posterior = posterior_of_arguments(fcinfo);

	if (!(threshold >= 0 && threshold <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("threshold must be between 0 and 1"),
				errdetail("The threshold is %s.", float8out_internal(threshold)),
				errhint("For a similarity of 80%%, pass 0.8."));
	PG_RETURN_FLOAT8(chance_of_reaching(&posterior, threshold));
}
