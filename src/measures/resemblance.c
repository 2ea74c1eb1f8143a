/*
 * resemblance.c
 *		resemblance(), of sets and of their sketches.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "measures/resemblance.h"
#include "types/featureset.h"
#include "types/minhash.h"

/* Narrower hashes have too few values for the correction in estimate_resemblance(). */
#define MIN_SKETCH_BITS 8

/* Past this many different hashes at one position, that correction is below 1e-13. */
#define MAX_DIFFERENT 8

/* The elements of an array of sets or sketches, and how many: 0 if any is NULL. */
static int
read_members(Datum datum, Datum **members)
{
	ArrayType *array = DatumGetArrayTypeP(datum);
	int count;

	if (array_contains_nulls(array))
		return 0;
	deconstruct_array(array, ARR_ELEMTYPE(array), -1, false, TYPALIGN_DOUBLE, members, NULL,
					  &count);
	return count;
}

/* Likewise, as the contents of sets. */
static int
read_sets(Datum array, Content **sets)
{
	Datum *members;
	int count = read_members(array, &members);

	*sets = host_alloc(count * sizeof(Content));
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		(*sets)[i] = featureset_content(DatumGetFeatureSet(members[i]), &resemblance_measure);
	}
	return count;
}

SetGroup
set_group_of_array(Datum array)
{
	Content *sets;
	int count = read_sets(array, &sets);

	return count > 0 ? set_group_of(sets, count) : (SetGroup){0};
}

/* resemblance(VARIADIC featureset[]) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_resemblance);
Datum
bayeslsh_featureset_resemblance(PG_FUNCTION_ARGS)
{
	Content *sets;
	int count = read_sets(PG_GETARG_DATUM(0), &sets);
	SetGroup others;

	if (count == 0)
		PG_RETURN_NULL();

	/* A set alone is compared with itself. */
	others = set_group_of(sets, Max(1, count - 1));
	PG_RETURN_FLOAT8(resemblance_with(&others, &sets[count - 1], 0));
}

/* Raise an error unless the sketches go together.  Returns false if one is of the empty set. */
static bool
check_sketches(const Minhash **sketches, int count)
{
	const Minhash *reference = sketches[0];
	bool all_have_features = true;

	for (int i = 0; i < count; i++)
	{
		minhash_check_comparable(reference, sketches[i]);

		/*
		 * The empty set's sketch goes with both plain and weighted ones, so compare with another.
		 */
		if (reference->size == 0)
			reference = sketches[i];
		all_have_features &= sketches[i]->size > 0;
	}
	if (reference->bits < MIN_SKETCH_BITS)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("resemblance needs sketches with hashes of at least %d bits", MIN_SKETCH_BITS),
			errdetail("The number of bits is %d.", reference->bits),
			errhint("Make them with to_minhash(value, bits => %d), or compare two at a time "
					"with jaccard_similarity().",
					MIN_SKETCH_BITS));
	return all_have_features;
}

/* How many different hashes the sketches have at a position, or 0 if more than MAX_DIFFERENT. */
static int
count_different(const Minhash **sketches, int count, int position)
{
	uint32 seen[MAX_DIFFERENT];
	int different = 0;

	for (int i = 0; i < count; i++)
	{
		uint32 hash = minhash_hash_at(sketches[i], position);
		int place = 0;

		while (place < different && seen[place] != hash)
			place++;
		if (place == MAX_DIFFERENT)
			return 0;
		if (place == different)
			seen[different++] = hash;
	}
	return different;
}

/*
 * The resemblance is the chance that one feature wins a position in every sketch.  But m different
 * winners can also have equal hashes, with a chance that depends on m, which we cannot see.  So a
 * position with d different hashes, out of B possible ones, counts as
 *
 *		(-1)^(d - 1) / C(B - 1, d - 1).
 *
 * Given m winners, that has the mean B^(1 - m) times the sum over d of
 *
 *		(-1)^(d - 1) (d - 1)! S(m, d),
 *
 * where S are the Stirling numbers of the second kind.  The sum is 1 if m is 1, and otherwise 0.
 * So the estimate has no bias, however the sets overlap, before it is raised to 0.
 */
static double
estimate_resemblance(const Minhash **sketches, int count)
{
	const int hashes = sketches[0]->hashes;
	const double chance = minhash_chance(sketches[0]);
	int positions[MAX_DIFFERENT + 1] = {0};
	double worth = 1;
	double sum = 0;

	for (int position = 0; position < hashes; position++)
	{
		CHECK_FOR_INTERRUPTS();
		positions[count_different(sketches, count, position)]++;
	}
	for (int different = 1; different <= MAX_DIFFERENT; different++)
	{
		sum += worth * positions[different];
		worth *= -different * chance / (1 - different * chance);
	}
	return Max(0, sum / hashes);
}

/* resemblance(VARIADIC minhash[]) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_resemblance);
Datum
bayeslsh_minhash_resemblance(PG_FUNCTION_ARGS)
{
	Datum *members;
	int count = read_members(PG_GETARG_DATUM(0), &members);
	const Minhash **sketches;

	if (count == 0)
		PG_RETURN_NULL();
	sketches = palloc(count * sizeof(Minhash *));
	for (int i = 0; i < count; i++)
		sketches[i] = DatumGetMinhash(members[i]);
	if (!check_sketches(sketches, count))
		PG_RETURN_FLOAT8(0);

	/* The two estimates are the same but for rounding. */
	if (count == 2)
		PG_RETURN_FLOAT8(minhash_score(&jaccard_measure, sketches[0], sketches[1]));
	PG_RETURN_FLOAT8(estimate_resemblance(sketches, count));
}
