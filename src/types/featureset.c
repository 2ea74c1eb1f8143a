/*
 * featureset.c
 *		The featureset type: its bytes, input and output.
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "types/featureset.h"
#include "types/io.h"
#include "types/size.h"

/* Version, flags and count. */
#define BINARY_HEADER_SIZE 6

/* Refuse a format that we cannot read. */
static void
check_format(int version, int flags, Refusal refusal)
{
	if (version != FEATURESET_VERSION || (flags & ~FEATURESET_WEIGHTED) != 0)
		refuse_format("featureset", version, flags, refusal);
}

/* The bytes that each feature takes, with its weight if there is one. */
static size_t
feature_bytes(int flags)
{
	return sizeof(int64) + (flags & FEATURESET_WEIGHTED ? sizeof(double) : 0);
}

/* Allocate a set, for the caller to fill. */
static FeatureSet *
allocate_set(size_t count, int flags)
{
	size_t size = offsetof(FeatureSet, features) + count * feature_bytes(flags);
	FeatureSet *set;

	value_check_feature_count(count);
	set = palloc(size);
	SET_VARSIZE(set, size);
	set->version = FEATURESET_VERSION;
	set->flags = flags;
	set->unused = 0;
	return set;
}

FeatureSet *
DatumGetFeatureSet(Datum datum)
{
	FeatureSet *set = (FeatureSet *) PG_DETOAST_DATUM(datum);

	check_format(set->version, set->flags, hard_error(ERRCODE_FEATURE_NOT_SUPPORTED));
	return set;
}

bool
featureset_check_weight(double weight, Refusal refusal)
{
	if (!isfinite(weight))
		REFUSE(refusal, errmsg("a weight must be a finite number"),
			   errdetail("A weight is, or comes to, %s.", float8out_internal(weight)),
			   errhint("To leave a feature out, give it the weight 0."));
	return true;
}

/* featureset_from_list(), which can save its error about a weight in a context. */
static FeatureSet *
make_set(WeightedList *found, struct Node *context)
{
	size_t count;
	FeatureSet *set;

	if (found->weights)
		weighted_list_to_set(found);
	else
		feature_list_to_set(&found->list);

	count = found->list.count;
	set = allocate_set(count, found->weights && count > 0 ? FEATURESET_WEIGHTED : 0);
	if (count > 0)
		memcpy(set->features, found->list.features, count * sizeof(int64));
	for (size_t i = 0; found->weights && i < count; i++)
	{
		if (!featureset_check_weight(found->weights[i], (Refusal){ERRCODE_DATA_EXCEPTION, context}))
			return NULL;
		((double *) (set->features + count))[i] = found->weights[i];
	}
	weighted_list_free(found);
	return set;
}

FeatureSet *
featureset_from_list(WeightedList *found)
{
	return make_set(found, NULL);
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

/* Read '{3,17}' or '{3:0.5,17:2}', in any order and with repeats. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_in);
Datum
bayeslsh_featureset_in(PG_FUNCTION_ARGS)
{
	Literal literal = literal_start(PG_GETARG_CSTRING(0));
	TextForm form = {"featureset", FEATURESET_VERSION,
					 strchr(literal.start, '{')
						 ? "'{3,17}' or, with weights, '{3:0.5,17:2}'"
						 : "'{3,17}'.  To make one of a text, call to_featureset()"};
	WeightedList found = {0};

	literal_features(&literal, &found);
	literal_end(&literal);
	if (!check_literal(&literal, &form, fcinfo->context))
		return (Datum) 0;
	PG_RETURN_POINTER(make_set(&found, fcinfo->context));
}

/* Write the text form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_out);
Datum
bayeslsh_featureset_out(PG_FUNCTION_ARGS)
{
	FeatureSet *set = PG_GETARG_FEATURESET(0);
	size_t count = featureset_count(set);
	const double *weights = featureset_weights(set);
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
		if (weights)
		{
			appendStringInfoChar(&output, ':');
			append_number(&output, weights[i]);
		}
	}
	appendStringInfoChar(&output, '}');
	PG_RETURN_CSTRING(output.data);
}

/* Read the weights of the binary form. */
static void
receive_weights(StringInfo buffer, double *weights, size_t count)
{
	if (count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("binary featureset is empty, but is flagged as having weights"),
				errhint("Send the empty set with no flags."));
	for (size_t i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		weights[i] = pq_getmsgfloat8(buffer);
		featureset_check_weight(weights[i], hard_error(ERRCODE_INVALID_BINARY_REPRESENTATION));
		if (weights[i] == 0)
			ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
					errmsg("binary featureset has a weight of zero"),
					errdetail("Weight %zu is zero.", i + 1), errhint("Leave its feature out."));
	}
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
	check_format(version, flags, hard_error(ERRCODE_INVALID_BINARY_REPRESENTATION));
	value_check_feature_count(count);
	check_binary_body(buffer, "featureset", count * feature_bytes(flags));

	set = allocate_set(count, flags);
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
	if (flags & FEATURESET_WEIGHTED)
		receive_weights(buffer, (double *) (set->features + count), count);
	PG_RETURN_POINTER(set);
}

/* Write the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_send);
Datum
bayeslsh_featureset_send(PG_FUNCTION_ARGS)
{
	FeatureSet *set = PG_GETARG_FEATURESET(0);
	size_t count = featureset_count(set);
	const double *weights = featureset_weights(set);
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
	for (size_t i = 0; weights && i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		pq_sendfloat8(&buffer, weights[i]);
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

/* total_weight(featureset) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_weight);
Datum
bayeslsh_featureset_weight(PG_FUNCTION_ARGS)
{
	FeatureSet *set = PG_GETARG_FEATURESET(0);
	const double *weights = featureset_weights(set);
	size_t count = featureset_count(set);
	double total = 0;

	for (size_t i = 0; i < count; i++)
		total = float8_pl(total, weights ? weights[i] : 1);
	PG_RETURN_FLOAT8(total);
}
