/*
 * featureset_make.c
 *		The SQL functions that make a featureset, from other values or from other sets.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"

#include "base/mix.h"
#include "features/hash.h"
#include "features/text.h"
#include "types/encoding.h"
#include "types/featureset.h"
#include "types/value.h"

/* The body of to_featureset. */
static Datum
to_featureset(ValueKind kind, Datum value, bool counts)
{
	WeightedList found = {0};

	if (counts)
		value_counts(kind, value, &found);
	else
		value_features(kind, value, &found.list);
	PG_RETURN_POINTER(featureset_from_list(&found));
}

/* to_featureset(text, counts) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_text_to_featureset);
Datum
bayeslsh_text_to_featureset(PG_FUNCTION_ARGS)
{
	return to_featureset(VALUE_TEXT, PG_GETARG_DATUM(0), PG_GETARG_BOOL(1));
}

/* to_featureset(tsvector, counts) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_tsvector_to_featureset);
Datum
bayeslsh_tsvector_to_featureset(PG_FUNCTION_ARGS)
{
	return to_featureset(VALUE_TSVECTOR, PG_GETARG_DATUM(0), PG_GETARG_BOOL(1));
}

/* to_featureset(anyarray) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_array_to_featureset);
Datum
bayeslsh_array_to_featureset(PG_FUNCTION_ARGS)
{
	return to_featureset(VALUE_ARRAY, PG_GETARG_DATUM(0), false);
}

/* Is the element at this position, counted from 0, not NULL? */
static bool
is_present(ArrayType *array, int position)
{
	const bits8 *present = ARR_NULLBITMAP(array);

	return !present || (present[position / 8] & (1 << (position % 8)));
}

/* to_featureset(anyarray, weights).  A NULL element is left out, whatever its weight. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_weights_to_featureset);
Datum
bayeslsh_weights_to_featureset(PG_FUNCTION_ARGS)
{
	ArrayType *elements = value_set_array(PG_GETARG_DATUM(0));
	ArrayType *weights = PG_GETARG_ARRAYTYPE_P(1);
	int count = ArrayGetNItems(ARR_NDIM(elements), ARR_DIMS(elements));
	int weight_count = ArrayGetNItems(ARR_NDIM(weights), ARR_DIMS(weights));
	const double *weight = (const double *) ARR_DATA_PTR(weights);
	WeightedList found = {0};
	size_t filled = 0;

	if (count != weight_count)
		ereport(ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
				errmsg("there must be as many weights as elements"),
				errdetail("The number of elements is %d, and of weights %d.", count, weight_count),
				errhint("Give each element a weight, in the same order."));

	value_features(VALUE_ARRAY, PointerGetDatum(elements), &found.list);
	weighted_list_reserve(&found, 0);
	for (int i = 0; i < count; i++)
	{
		if (is_present(elements, i) && !is_present(weights, i))
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("a weight must not be null"), errdetail("Weight %d is null.", i + 1),
					errhint("To leave an element out, give it the weight 0."));
		if (is_present(elements, i))
			found.weights[filled++] = *weight;
		weight += is_present(weights, i);
	}
	PG_RETURN_POINTER(featureset_from_list(&found));
}

/* The body of word_shingles and char_shingles. */
static Datum
shingles(FunctionCallInfo fcinfo, ShingleCutter cut)
{
	int32 size = PG_GETARG_INT32(1);
	WeightedList found = {0};

	if (size < 1 || size > MAX_SHINGLE_SIZE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("shingle size must be between 1 and %d", MAX_SHINGLE_SIZE),
				errdetail("The size is %d.", size),
				errhint("Shingles of 1 to 5 words, or of 3 to 9 characters, suit most texts."));
	value_shingles(PG_GETARG_DATUM(0), cut, size, &found.list);
	if (PG_GETARG_BOOL(2))
		weighted_list_tally(&found);
	PG_RETURN_POINTER(featureset_from_list(&found));
}

/* word_shingles(text, size, counts) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_word_shingles);
Datum
bayeslsh_word_shingles(PG_FUNCTION_ARGS)
{
	return shingles(fcinfo, text_word_shingles);
}

/* char_shingles(text, size, counts) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_char_shingles);
Datum
bayeslsh_char_shingles(PG_FUNCTION_ARGS)
{
	return shingles(fcinfo, text_char_shingles);
}

/* List a set's features, each with its weight times a factor. */
static WeightedList
scaled_list(const FeatureSet *set, double factor)
{
	WeightedList scaled = {0};

	featureset_check_weight(factor, hard_error(ERRCODE_INVALID_PARAMETER_VALUE));
	value_counts(VALUE_FEATURESET, PointerGetDatum(set), &scaled);
	for (size_t i = 0; i < scaled.list.count; i++)
		scaled.weights[i] *= factor;
	return scaled;
}

/* with_weights(featureset, weight) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_with_weights);
Datum
bayeslsh_with_weights(PG_FUNCTION_ARGS)
{
	WeightedList scaled = scaled_list(PG_GETARG_FEATURESET(0), PG_GETARG_FLOAT8(1));

	PG_RETURN_POINTER(featureset_from_list(&scaled));
}

/* in_field(featureset, field, weight).  A plain set stays plain if the weight is 1. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_in_field);
Datum
bayeslsh_in_field(PG_FUNCTION_ARGS)
{
	FeatureSet *set = PG_GETARG_FEATURESET(0);
	text *field = PG_GETARG_TEXT_PP(1);
	double weight = PG_GETARG_FLOAT8(2);
	Utf8String name = server_to_utf8(VARDATA_ANY(field), VARSIZE_ANY_EXHDR(field));
	uint64 key = feature_of_bytes(name.bytes, name.length);
	WeightedList moved = {0};

	if (featureset_weights(set) || weight != 1)
		moved = scaled_list(set, weight);
	else
		value_features(VALUE_FEATURESET, PointerGetDatum(set), &moved.list);

	/* This is one to one, so that similarities within a field are exactly what they were. */
	for (size_t i = 0; i < moved.list.count; i++)
		moved.list.features[i] = (int64) random_at(key, moved.list.features[i]);
	PG_RETURN_POINTER(featureset_from_list(&moved));
}

/* featureset || featureset */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_union);
Datum
bayeslsh_featureset_union(PG_FUNCTION_ARGS)
{
	FeatureSet *a = PG_GETARG_FEATURESET(0);
	FeatureSet *b = PG_GETARG_FEATURESET(1);
	const double *a_weights = featureset_weights(a);
	const double *b_weights = featureset_weights(b);
	size_t a_count = featureset_count(a);
	size_t b_count = featureset_count(b);
	WeightedList both = {0};

	for (size_t i = 0, j = 0; i < a_count || j < b_count;)
	{
		bool in_a = j == b_count || (i < a_count && a->features[i] <= b->features[j]);
		bool in_b = i == a_count || (j < b_count && b->features[j] <= a->features[i]);
		int64 feature = in_a ? a->features[i] : b->features[j];
		double weight = 0;

		CHECK_FOR_INTERRUPTS();
		if (in_a)
			weight += a_weights ? a_weights[i] : 1;
		if (in_b)
			weight += b_weights ? b_weights[j] : 1;
		if (a_weights || b_weights)
			weighted_list_append(&both, feature, weight);
		else
			feature_list_append(&both.list, feature);
		i += in_a;
		j += in_b;
	}
	PG_RETURN_POINTER(featureset_from_list(&both));
}
