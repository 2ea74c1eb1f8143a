/*
 * size.c
 *		The limits on a value's number of features, and on its size under a measure.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "utils/float.h"

#include "compat.h"
#include "features/list.h"
#include "types/size.h"

/* Up to this size, reading an array twice would cost more than refusing it late. */
#define LARGE_ARRAY_BYTES (1024 * 1024)

ArrayType *
large_array_header(Datum array)
{
	ArrayType *header;

	if (!VARATT_IS_EXTENDED(DatumGetPointer(array)) ||
		toast_raw_datum_size(array) <= LARGE_ARRAY_BYTES)
		return NULL;
	header = (ArrayType *) PG_DETOAST_DATUM_SLICE(array, 0, ARR_OVERHEAD_NONULLS(MAXDIM));
	if (ARR_HASNULL(header))
		header = (ArrayType *) PG_DETOAST_DATUM_SLICE(array, 0, ARR_DATA_OFFSET(header));
	return header;
}

void
value_check_feature_count(size_t count)
{
	if (count > MAX_FEATURES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("value has too many features"),
				errdetail("It has %zu, and the limit is %d.", count, MAX_FEATURES),
				errhint("Split the value into smaller ones."));
}

void
value_check_size(double size, const char *value_name, const char *terms)
{
	if (!value_size_in_range(size))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("%s is too %s to measure", value_name, size < 1 ? "small" : "large"),
				errdetail("The %s add up to %s, which is not between %g and %g.", terms,
						  float8out_internal(size), MEASURE_MIN_SIZE, MEASURE_MAX_SIZE),
				errhint("Scale the numbers so that they are nearer to 1."));
}

/* Add up weights as a measure does.  Returns how many come before the first that it refuses. */
static size_t
add_up_weights(const double *weights, size_t count, const Measure *measure, double *size)
{
	const bool squares = measure->products;
	double sum = 0;
	size_t i;

	for (i = 0; i < count && (squares || weights[i] >= 0); i++)
		sum += squares ? weights[i] * weights[i] : weights[i];
	*size = sum;
	return i;
}

double
weights_size(const double *weights, size_t count, const Measure *measure)
{
	size_t accepted;
	double size;

	if (!weights || count == 0)
		return (double) count;
	accepted = add_up_weights(weights, count, measure, &size);
	if (accepted < count)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("weights must not be negative under the measure \"%s\"", measure->name),
				errdetail("A feature has the weight %s.", float8out_internal(weights[accepted])),
				errhint("Only cosine, inner product and simhash allow negative weights."));
	value_check_size(size, "featureset", measure->products ? "squares of its weights" : "weights");
	return size;
}

bool
weights_are_refused(const double *weights, size_t count, const Measure *measure)
{
	double size;

	return weights && count > 0 &&
		   (add_up_weights(weights, count, measure, &size) < count || !value_size_in_range(size));
}
