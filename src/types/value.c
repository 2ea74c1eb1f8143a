/*
 * value.c
 *		Reading a Datum of any supported type as features.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/uuid.h"

#include "compat.h"
#include "features/fold.h"
#include "features/hash.h"
#include "features/text.h"
#include "types/encoding.h"
#include "types/featureset.h"
#include "types/value.h"

/*
 * Recognise an extension's type by the C function that reads it.  Unlike a name or a remembered
 * OID, that holds in any schema and after DROP EXTENSION, and only a superuser can arrange it.
 */
static ValueKind
extension_type_kind(Oid type)
{
	ValueKind kind = VALUE_UNSUPPORTED;
	Oid input_function;
	Oid io_parameter;
	Oid cast_function;
	HeapTuple tuple;
	Oid language;
	char *symbol;
	bool isnull;

	getTypeInputInfo(type, &input_function, &io_parameter);
	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(input_function));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", input_function);
	language = ((Form_pg_proc) GETSTRUCT(tuple))->prolang;
	symbol = TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &isnull));
	ReleaseSysCache(tuple);

	if (language == INTERNALlanguageId && strcmp(symbol, "textin") == 0)
		kind = VALUE_TEXT; /* such as citext */
	else if (language == ClanguageId && strcmp(symbol, "bayeslsh_featureset_in") == 0)
		kind = VALUE_FEATURESET;
	else if (language == ClanguageId && strcmp(symbol, "bayeslsh_minhash_in") == 0)
		kind = VALUE_MINHASH;
	else if (language == ClanguageId && strcmp(symbol, "bayeslsh_simhash_in") == 0)
		kind = VALUE_SIMHASH;
	else if (find_coercion_pathway(FLOAT4ARRAYOID, type, COERCION_IMPLICIT, &cast_function) !=
			 COERCION_PATH_NONE)
		kind = VALUE_VECTOR;

	pfree(symbol);
	return kind;
}

ValueKind
value_kind(Oid type)
{
	type = getBaseType(type);
	if (type == TEXTOID || type == VARCHAROID || type == BPCHAROID)
		return VALUE_TEXT;
	if (type == TSVECTOROID)
		return VALUE_TSVECTOR;
	if (type_is_array(type))
		return VALUE_ARRAY;
	return type >= FirstNormalObjectId ? extension_type_kind(type) : VALUE_UNSUPPORTED;
}

/* The built-in type that these elements are read as.  Raise an error if there is none. */
static Oid
set_element_type(Oid element_type)
{
	Oid type = getBaseType(element_type);

	if (type == INT2OID || type == INT4OID || type == INT8OID || type == UUIDOID ||
		type == BYTEAOID || type == BPCHAROID)
		return type;
	if (value_kind(type) != VALUE_TEXT)
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot read an array of type %s as a set", format_type_be(element_type)),
			errdetail("The elements of a set must be integers, text, uuid or bytea."),
			type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID
				? errhint(
					  "Compare vectors by cosine or inner product, such as with <=>.  For a set, cast the array to text[].")
				: errhint("Cast the array to bigint[] or text[]."));
	return TEXTOID;
}

void
value_check_set_element(Oid element_type)
{
	set_element_type(element_type);
}

/* The feature for a string in the database's encoding, which is not folded. */
static int64
string_feature(const char *bytes, size_t length)
{
	Utf8String string = server_to_utf8(bytes, length);
	int64 feature = feature_of_bytes(string.bytes, string.length);

	if (string.bytes != bytes)
		pfree(unconstify(char *, string.bytes));
	return feature;
}

/* The feature for an array element of type text, char or bytea. */
static int64
varlena_feature(Oid type, char *element)
{
	char *bytes = VARDATA_ANY(element);
	int length = VARSIZE_ANY_EXHDR(element);

	if (type == BYTEAOID)
		return feature_of_bytes(bytes, length);
	return string_feature(bytes, type == BPCHAROID ? bpchartruelen(bytes, length) : length);
}

/* How many of an array's elements are not NULL. */
static int
count_present(ArrayType *array)
{
	int slots = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	bits8 *present = ARR_NULLBITMAP(array);
	int count = slots;

	for (int i = 0; present && i < slots; i++)
		count -= !(present[i / 8] & (1 << (i % 8)));
	return count;
}

ArrayType *
value_set_array(Datum value)
{
	value_check_header(VALUE_ARRAY, value);
	return DatumGetArrayTypeP(value);
}

/* Append an array's elements.  NULLs take up no room, so the others lie end to end. */
static void
array_features(ArrayType *array, FeatureList *list)
{
	Oid type = set_element_type(ARR_ELEMTYPE(array));
	char *data = ARR_DATA_PTR(array);
	int count = count_present(array);

	value_check_feature_count(count);
	feature_list_reserve(list, count);

	for (int i = 0; i < count; i++)
	{
		int64 feature;

		CHECK_FOR_INTERRUPTS();
		switch (type)
		{
			case INT2OID:
				feature = ((int16 *) data)[i];
				break;
			case INT4OID:
				feature = ((int32 *) data)[i];
				break;
			case INT8OID:
				feature = ((int64 *) data)[i];
				break;
			case UUIDOID:
				feature = feature_of_bytes((pg_uuid_t *) data + i, UUID_LEN);
				break;
			default:
				feature = varlena_feature(type, data);
				data += INTALIGN(VARSIZE_ANY(data));
				break;
		}
		list->features[list->count++] = feature;
	}
}

/* Append a tsvector's lexemes. */
static void
tsvector_features(TSVector vector, FeatureList *list)
{
	const WordEntry *entries = ARRPTR(vector);

	for (int i = 0; i < vector->size; i++)
		feature_list_append(list, string_feature(STRPTR(vector) + entries[i].pos, entries[i].len));
}

/* Append a featureset's features. */
static void
featureset_features(const FeatureSet *set, FeatureList *list)
{
	size_t count = featureset_count(set);

	if (count == 0)
		return;
	feature_list_reserve(list, count);
	memcpy(list->features + list->count, set->features, count * sizeof(int64));
	list->count += count;
}

/* The length of a text, which its header tells us.  Raise an error if it is too long. */
static size_t
checked_length(Datum value)
{
	size_t length = toast_raw_datum_size(value) - VARHDRSZ;

	if (length > MAX_TEXT_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("text is too long to cut into features"),
				errdetail("It has %zu bytes, and the limit is %d.", length, MAX_TEXT_BYTES),
				errhint("Split the text, or compare its beginning with left()."));
	return length;
}

void
value_check_header(ValueKind kind, Datum value)
{
	ArrayType *header = kind == VALUE_ARRAY ? large_array_header(value) : NULL;

	if (header)
		value_check_feature_count(count_present(header));
	if (kind == VALUE_TEXT)
		checked_length(value);
}

/* Detoast a text and convert it, unless it is too long. */
static Utf8String
read_text(Datum value)
{
	size_t length = checked_length(value);
	text *detoasted = DatumGetTextPP(value);

	return server_to_utf8(VARDATA_ANY(detoasted), length);
}

/* Report a text that was short enough until it was folded. */
static void
report_long_folding(void)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg("text is too long to cut into features"),
		errdetail("Unicode folding expands it to more than %d characters.", MAX_FOLDED_CHARACTERS),
		errhint("Split the text, or compare its beginning with left()."));
}

void
value_features(ValueKind kind, Datum value, FeatureList *list)
{
	Utf8String string;

	switch (kind)
	{
		case VALUE_TEXT:
			string = read_text(value);
			if (!text_trigrams(string.bytes, string.length, list))
				report_long_folding();
			break;
		case VALUE_TSVECTOR:
			tsvector_features(DatumGetTSVector(value), list);
			break;
		case VALUE_ARRAY:
			array_features(value_set_array(value), list);
			break;
		case VALUE_FEATURESET:
			featureset_features(DatumGetFeatureSet(value), list);
			break;
		case VALUE_MINHASH:
		case VALUE_SIMHASH:
		case VALUE_VECTOR:
		case VALUE_UNSUPPORTED:
			elog(ERROR, "values of kind %d have no features", (int) kind);
	}
}

/* Append a tsvector's lexemes, each once for each of its positions. */
static void
tsvector_occurrences(TSVector vector, FeatureList *list)
{
	const WordEntry *entries = ARRPTR(vector);

	for (int i = 0; i < vector->size; i++)
	{
		int64 feature = string_feature(STRPTR(vector) + entries[i].pos, entries[i].len);

		for (int left = Max(POSDATALEN(vector, &entries[i]), 1); left > 0; left--)
			feature_list_append(list, feature);
	}
}

/* Fill an empty list with a featureset's features and weights. */
static void
featureset_counts(const FeatureSet *set, WeightedList *counts)
{
	const double *weights = featureset_weights(set);

	featureset_features(set, &counts->list);
	weighted_list_reserve(counts, 0);
	for (size_t i = 0; i < counts->list.count; i++)
		counts->weights[i] = weights ? weights[i] : 1;
}

void
value_counts(ValueKind kind, Datum value, WeightedList *counts)
{
	counts->list.count = 0;
	if (kind == VALUE_FEATURESET)
	{
		featureset_counts(DatumGetFeatureSet(value), counts);
		return;
	}
	if (kind == VALUE_TSVECTOR)
		tsvector_occurrences(DatumGetTSVector(value), &counts->list);
	else
		value_features(kind, value, &counts->list);
	weighted_list_tally(counts);
}

Content
value_set(ValueKind kind, Datum value, const Measure *measure)
{
	FeatureList list = {0};

	if (kind == VALUE_FEATURESET)
		return featureset_content(DatumGetFeatureSet(value), measure);
	value_features(kind, value, &list);
	feature_list_to_set(&list);
	return (Content){.count = list.count, .size = (double) list.count, .features = list.features};
}

void
value_shingles(Datum value, ShingleCutter cut, int size, FeatureList *list)
{
	Utf8String string = read_text(value);

	if (!cut(string.bytes, string.length, size, list))
		report_long_folding();
}

bool
value_is_only_vector(ValueKind kind, Oid element_type)
{
	return kind == VALUE_SIMHASH || element_type == FLOAT4OID || element_type == FLOAT8OID ||
		   element_type == NUMERICOID;
}
