/*
 * query.c
 *		Reading a scan key.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "index/scan/query.h"
#include "index/strategy.h"
#include "measures/resemblance.h"
#include "measures/thresholds.h"
#include "types/featureset.h"
#include "verify/recall.h"

/* Refuse a record that the planner did not make. */
static void
report_bad_record(const char *detail)
{
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("invalid condition for a bayeslsh index"), errdetail_internal("%s", detail),
		errhint("The ~>= operator is for the planner. Call a test such as jaccard_at_least()."));
}

/* Raise an error unless the fields are a name, a value that suits the index, and a number. */
static void
check_fields(Relation index, TupleDesc fields)
{
	Oid query_type;

	if (fields->natts != CARRIER_FIELDS ||
		TupleDescAttr(fields, CARRIER_PREDICATE)->atttypid != TEXTOID ||
		TupleDescAttr(fields, CARRIER_QUERY)->attisdropped ||
		TupleDescAttr(fields, CARRIER_THRESHOLD)->atttypid != FLOAT8OID)
		report_bad_record("The record must hold a text, a query and a float8.");

	query_type = TupleDescAttr(fields, CARRIER_QUERY)->atttypid;
	if (query_type != index_value_type(index) && value_kind(query_type) != index_value_kind(index))
		report_bad_record(psprintf("The query has type %s, and the index holds type %s.",
								   format_type_be(query_type),
								   format_type_be(index_value_type(index))));
}

/* The predicate that a record names.  Raise an error unless the indexed values have its measure. */
static const CarriedPredicate *
find_predicate(Relation index, const char *name)
{
	const CarriedPredicate *predicate = carried_predicate_by_name(name);

	if (!predicate ||
		index_value_kind(index) == (predicate->measure->products ? VALUE_TEXT : VALUE_SIMHASH))
		report_bad_record(
			psprintf("Type %s has no test \"%s\".", format_type_be(index_value_type(index)), name));
	return predicate;
}

/* Read the carrier's record.  Anyone can write that operator, so nothing in it is trusted. */
static ScanQuery
query_of_record(Relation index, Datum record)
{
	HeapTupleHeader header = DatumGetHeapTupleHeader(record);
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header), .t_data = header};
	TupleDesc fields =
		lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header), HeapTupleHeaderGetTypMod(header));
	Datum values[CARRIER_FIELDS];
	bool nulls[CARRIER_FIELDS];
	const CarriedPredicate *predicate;
	ScanQuery query;

	check_fields(index, fields);
	heap_deform_tuple(&tuple, fields, values, nulls);
	ReleaseTupleDesc(fields);

	predicate = find_predicate(
		index, nulls[CARRIER_PREDICATE] ? "" : TextDatumGetCString(values[CARRIER_PREDICATE]));
	query = (ScanQuery){.measure = predicate->measure,
						.row_is_first = predicate->row_is_first,
						.is_null = nulls[CARRIER_QUERY] || nulls[CARRIER_THRESHOLD],
						.value = values[CARRIER_QUERY],
						.threshold = 1};
	if (!query.is_null)
	{
		query.threshold = DatumGetFloat8(values[CARRIER_THRESHOLD]);
		threshold_check(query.measure, query.threshold);
	}
	return query;
}

/*
 * Read the array that a row should resemble.  What the row shares with all of its sets is what it
 * shares with their intersection, so that serves as the query.
 */
static ScanQuery
query_of_sets(Datum sets)
{
	SetGroup group = set_group_of_array(sets);
	WeightedList shared = {0};

	for (size_t i = 0; i < group.in_all.count; i++)
	{
		if (group.in_all.weights)
			weighted_list_append(&shared, group.in_all.features[i], group.in_all.weights[i]);
		else
			feature_list_append(&shared.list, group.in_all.features[i]);
	}
	return (ScanQuery){.measure = &resemblance_measure,
					   .row_is_first = true,
					   .is_null = group.members == 0,
					   .value = PointerGetDatum(featureset_from_list(&shared)),
					   .threshold = NAN,
					   .union_size = group.in_any.size};
}

double
query_miss_probability(const ScanQuery *query, const Layout *layout, double recall)
{
	bool of_vectors = layout->form == READ_AS_VECTOR || layout->form == READ_AS_SIMHASH;

	if (!query->near_certain)
		return scan_miss_probability(recall);
	return of_vectors ? Min(scan_miss_probability(recall), NEAR_CERTAIN_MISS_PROBABILITY) : 0;
}

ScanQuery
query_of_value(const Measure *measure, bool row_is_first, Datum value)
{
	if (measure->kind == MEASURE_RESEMBLANCE)
		return query_of_sets(PointerGetDatum(PG_DETOAST_DATUM(value)));
	return (ScanQuery){
		.measure = measure, .row_is_first = row_is_first, .value = value, .threshold = NAN};
}

ScanQuery
query_of_key(Relation index, const ScanKeyData *key)
{
	bool is_null = (key->sk_flags & SK_ISNULL) != 0;
	Operation operation;

	if (is_carrier(&key->sk_func))
		return is_null ? (ScanQuery){.measure = &jaccard_measure, .is_null = true, .threshold = 1}
					   : query_of_record(index, key->sk_argument);

	if (!operation_of_function(key->sk_func.fn_oid, &operation) ||
		operation.form != FORM_SETTING_TEST || operation.kind != index_value_kind(index))
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("index \"%s\" cannot search by function %s", RelationGetRelationName(index),
					   format_procedure(key->sk_func.fn_oid)),
				errhint("Check the index's operator class with amvalidate()."));

	return (ScanQuery){.measure = operation.measure,
					   .row_is_first = !operation.swapped,
					   .is_null = is_null,
					   .value = key->sk_argument,
					   .threshold = threshold_setting(operation.measure),
					   .recheck = true};
}
