/*
 * featureset.c
 *		The featureset type: input, output and constructors.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "features/text.h"
#include "types/featureset.h"
#include "types/io.h"
#include "types/value.h"

/* Version, flags and count. */
#define BINARY_HEADER_SIZE 6

/* Raise an error with this SQLSTATE, unless we can read this format. */
static void
check_format(int version, int flags, int sqlstate)
{
	if (version != FEATURESET_VERSION || flags != 0)
		report_unknown_format("featureset", version, flags, sqlstate);
}

/* Allocate a set, for the caller to fill. */
static FeatureSet *
allocate_set(size_t count)
{
	size_t size = offsetof(FeatureSet, features) + count * sizeof(int64);
	FeatureSet *set;

	value_check_feature_count(count);
	set = palloc(size);
	SET_VARSIZE(set, size);
	set->version = FEATURESET_VERSION;
	set->flags = 0;
	set->unused = 0;
	return set;
}

FeatureSet *
DatumGetFeatureSet(Datum datum)
{
	FeatureSet *set = (FeatureSet *) PG_DETOAST_DATUM(datum);

	check_format(set->version, set->flags, ERRCODE_FEATURE_NOT_SUPPORTED);
	return set;
}

FeatureSet *
featureset_from_list(FeatureList *list)
{
	FeatureSet *set;

	feature_list_to_set(list);
	set = allocate_set(list->count);
	if (list->count > 0)
		memcpy(set->features, list->features, list->count * sizeof(int64));
	host_free(list->features);
	*list = (FeatureList){0};
	return set;
}

Content
featureset_content(const FeatureSet *set, const Measure *measure)
{
	size_t count = featureset_count(set);
	const double *weights = featureset_weights(set);

	return (Content){.count = count,
					 .size = weights_size(weights, count, measure),
					 .features = set->features,
					 .weights = weights};
}

/* Read '{3,17}', in any order and with repeats. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_in);
Datum
bayeslsh_featureset_in(PG_FUNCTION_ARGS)
{
	Literal literal = literal_start(PG_GETARG_CSTRING(0));
	FeatureList list = {0};

	literal_features(&literal, &list);
	literal_end(&literal);
	check_literal(&literal, "featureset", "'{3,17}'");
	PG_RETURN_POINTER(featureset_from_list(&list));
}

/* Write '{3,17}'. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_out);
Datum
bayeslsh_featureset_out(PG_FUNCTION_ARGS)
{
	FeatureSet *set = PG_GETARG_FEATURESET(0);
	size_t count = featureset_count(set);
	StringInfoData output;

	initStringInfo(&output);
	appendStringInfoChar(&output, '{');
	for (size_t i = 0; i < count; i++)
	{
		char digits[MAXINT8LEN + 1];

		CHECK_FOR_INTERRUPTS();
		if (i > 0)
			appendStringInfoChar(&output, ',');
		appendBinaryStringInfo(&output, digits, pg_lltoa(set->features[i], digits));
	}
	appendStringInfoChar(&output, '}');
	PG_RETURN_CSTRING(output.data);
}

/* Read the binary form, which must be exactly what sending would write. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_recv);
Datum
bayeslsh_featureset_recv(PG_FUNCTION_ARGS)
{
	StringInfo buffer = (StringInfo) PG_GETARG_POINTER(0);
	int version;
	int flags;
	size_t count;
	FeatureSet *set;

	check_binary_header(buffer, "featureset", BINARY_HEADER_SIZE);
	version = pq_getmsgbyte(buffer);
	flags = pq_getmsgbyte(buffer);
	count = pq_getmsgint(buffer, 4);
	check_format(version, flags, ERRCODE_INVALID_BINARY_REPRESENTATION);
	value_check_feature_count(count);
	check_binary_body(buffer, "featureset", count * sizeof(int64));

	set = allocate_set(count);
	for (size_t i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		set->features[i] = pq_getmsgint64(buffer);
		if (i > 0 && set->features[i] <= set->features[i - 1])
			ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
					errmsg("binary featureset is out of order"),
					errdetail("Feature %lld follows feature %lld.", (long long) set->features[i],
							  (long long) set->features[i - 1]),
					errhint("Send the features in ascending order, with no repeats."));
	}
	PG_RETURN_POINTER(set);
}

/* Write the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_send);
Datum
bayeslsh_featureset_send(PG_FUNCTION_ARGS)
{
	FeatureSet *set = PG_GETARG_FEATURESET(0);
	size_t count = featureset_count(set);
	StringInfoData buffer;

	pq_begintypsend(&buffer);
	pq_sendbyte(&buffer, set->version);
	pq_sendbyte(&buffer, set->flags);
	pq_sendint32(&buffer, count);
	for (size_t i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		pq_sendint64(&buffer, set->features[i]);
	}
	PG_RETURN_BYTEA_P(pq_endtypsend(&buffer));
}

/* feature_count(featureset) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_count);
Datum
bayeslsh_featureset_count(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(featureset_count(PG_GETARG_FEATURESET(0)));
}

/* The body of to_featureset. */
static Datum
to_featureset(FunctionCallInfo fcinfo, ValueKind kind)
{
	FeatureList list = {0};

	value_features(kind, PG_GETARG_DATUM(0), &list);
	PG_RETURN_POINTER(featureset_from_list(&list));
}

/* to_featureset(text) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_text_to_featureset);
Datum
bayeslsh_text_to_featureset(PG_FUNCTION_ARGS)
{
	return to_featureset(fcinfo, VALUE_TEXT);
}

/* to_featureset(tsvector) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_tsvector_to_featureset);
Datum
bayeslsh_tsvector_to_featureset(PG_FUNCTION_ARGS)
{
	return to_featureset(fcinfo, VALUE_TSVECTOR);
}

/* to_featureset(anyarray) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_array_to_featureset);
Datum
bayeslsh_array_to_featureset(PG_FUNCTION_ARGS)
{
	return to_featureset(fcinfo, VALUE_ARRAY);
}

/* The body of word_shingles and char_shingles. */
static Datum
shingles(FunctionCallInfo fcinfo, ShingleCutter cut)
{
	int32 size = PG_GETARG_INT32(1);
	FeatureList list = {0};

	if (size < 1 || size > MAX_SHINGLE_SIZE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("shingle size must be between 1 and %d", MAX_SHINGLE_SIZE),
				errdetail("The size is %d.", size),
				errhint("Shingles of 1 to 5 words, or of 3 to 9 characters, suit most texts."));
	value_shingles(PG_GETARG_DATUM(0), cut, size, &list);
	PG_RETURN_POINTER(featureset_from_list(&list));
}

/* word_shingles(text, size) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_word_shingles);
Datum
bayeslsh_word_shingles(PG_FUNCTION_ARGS)
{
	return shingles(fcinfo, text_word_shingles);
}

/* char_shingles(text, size) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_char_shingles);
Datum
bayeslsh_char_shingles(PG_FUNCTION_ARGS)
{
	return shingles(fcinfo, text_char_shingles);
}
