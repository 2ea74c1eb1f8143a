/*
 * metric.c
 *		From a join's metric argument and the types of its values to the store that serves them.
 */
#include "postgres.h"

#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "join/metric.h"

/* How a type is read.  Raises an error if it cannot be. */
static ValueKind
supported_kind(Oid type)
{
	ValueKind kind = value_kind(type);

	if (kind == VALUE_UNSUPPORTED)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("values of type %s cannot be compared", format_type_be(type)),
				errdetail("The value is the second column of the query."),
				errhint("Select the key first, then text, an array, a tsvector, a featureset or a "
						"minhash.  Most other types can be cast to text."));
	if (kind == VALUE_ARRAY)
		value_check_set_element(get_base_element_type(type));
	return kind;
}

/* Can values of these types share features?  A featureset may have been made from anything. */
static bool
types_match(Oid first_type, Oid second_type)
{
	ValueKind first = supported_kind(first_type);
	ValueKind second = supported_kind(second_type);

	if (first == VALUE_ARRAY && second == VALUE_ARRAY)
		return TypeCategory(get_base_element_type(first_type)) ==
			   TypeCategory(get_base_element_type(second_type));
	if (first == VALUE_MINHASH || second == VALUE_MINHASH)
		return first == second;
	return first == second || first == VALUE_FEATURESET || second == VALUE_FEATURESET;
}

Store *
metric_create_store(const char *metric, Oid first_type, Oid second_type)
{
	if (metric && pg_strcasecmp(metric, jaccard_measure.name) != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("unknown metric \"%s\"", metric), errhint("The only metric is 'jaccard'."));
	if (!types_match(first_type, second_type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the values of the two queries cannot be compared"),
				errdetail("One returns %s and the other %s.", format_type_be(first_type),
						  format_type_be(second_type)),
				errhint("Convert both to the same type."));
	if (value_kind(first_type) == VALUE_MINHASH)
		return sketch_store_create();
	return set_store_create(&jaccard_measure);
}
