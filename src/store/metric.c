/*
 * metric.c
 *		From a join's metric argument and the types of its values to the store that serves them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "store/metric.h"
#include "types/vector.h"

static const Metric jaccard = {"jaccard", &jaccard_measure, false};
static const Metric cosine = {"cosine", &cosine_measure, false};
static const Metric containment = {"containment", &containment_measure, false};
static const Metric inner_product = {"inner_product", &inner_product_measure, false};
static const Metric tfidf = {"tfidf", &cosine_measure, true};

/* The type of a query's values. */
typedef struct ValueType
{
	Oid type;
	ValueKind kind;
	Oid element; /* of an array or a vector, under any domains */
} ValueType;

const Metric *
metric_find(const char *name)
{
	static const Metric *const metrics[] = {&jaccard, &cosine, &containment, &inner_product,
											&tfidf};

	for (size_t i = 0; i < lengthof(metrics); i++)
		if (pg_strcasecmp(name, metrics[i]->name) == 0)
			return metrics[i];
	return NULL;
}

const Metric *
metric_named(const char *name)
{
	const Metric *metric = name ? metric_find(name) : NULL;

	if (metric || !name)
		return metric;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown metric \"%s\"", name),
			errhint("The metrics are 'jaccard', 'cosine', 'containment', 'inner_product' and "
					"'tfidf'."));
}

const Metric *
metric_or_kernel(const Metric *metric, const KernelModel *kernel)
{
	Metric *result;

	if (!kernel)
		return metric;
	if (metric)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("metric and kernel cannot both be given"),
				errdetail("The metric is \"%s\", and the kernel is %s.", metric->name,
						  kernelmodel_kernel_name(kernel)),
				errhint("A kernel is a measure of its own, so leave out one of the two."));
	result = palloc(sizeof(Metric));
	*result = (Metric){.name = "kernel", .measure = &cosine_measure, .kernel = kernel};
	return result;
}

/* Look up a type.  Raises an error if no metric can read it. */
static ValueType
value_type(Oid type)
{
	ValueType result = {type, value_kind(type), InvalidOid};

	if (result.kind == VALUE_UNSUPPORTED)
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("values of type %s cannot be compared", format_type_be(type)),
			errdetail("The value is the second column of the query."),
			errhint(
				"Select the key first, then text, an array, a vector, a tsvector, a "
				"featureset or a sketch.  Cast words to text, and another kind of vector to real[]: a sparsevec as value::vector::real[]."));
	if (result.kind == VALUE_ARRAY)
		result.element = getBaseType(get_base_element_type(type));
	if (result.kind == VALUE_VECTOR)
		result.element = FLOAT4OID;
	return result;
}

/* Is it read as a dense vector under this metric? */
static bool
is_dense(ValueType type, const Metric *metric)
{
	return metric->measure->products && !metric->tfidf && OidIsValid(type.element) &&
		   vector_element_is_numeric(type.element);
}

/* Raise an error unless the type has the metric. */
static void
check_has_metric(ValueType type, const Metric *metric)
{
	const char *hint = NULL;

	if (value_is_only_vector(type.kind, type.element) &&
		(!metric->measure->products || metric->tfidf))
		hint = "Use 'cosine' or 'inner_product'.";
	else if (type.kind == VALUE_MINHASH && metric->tfidf)
		hint = "A sketch does not keep its features.  Join the values themselves.";
	if (hint)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("values of type %s do not have the metric \"%s\"", format_type_be(type.type),
					   metric->name),
				errhint("%s", hint));
	if (type.kind == VALUE_ARRAY && !is_dense(type, metric))
		value_check_set_element(type.element);
}

static bool
is_sketch(ValueType type)
{
	return type.kind == VALUE_MINHASH || type.kind == VALUE_SIMHASH;
}

/* Can values of these types be compared?  A featureset may have been made from any set. */
static bool
types_match(ValueType first, ValueType second, const Metric *metric)
{
	if (is_dense(first, metric) || is_dense(second, metric))
		return is_dense(first, metric) && is_dense(second, metric);
	if (first.kind == VALUE_ARRAY && second.kind == VALUE_ARRAY)
		return first.element == second.element ||
			   (TypeCategory(first.element) == TypeCategory(second.element) &&
				TypeCategory(first.element) != TYPCATEGORY_USER);
	if (is_sketch(first) || is_sketch(second))
		return first.kind == second.kind;
	return first.kind == second.kind || first.kind == VALUE_FEATURESET ||
		   second.kind == VALUE_FEATURESET;
}

Store *
metric_create_store(const Metric *metric, Oid first_type, Oid second_type)
{
	ValueType first;
	ValueType second;

	if (metric && metric->kernel)
		return kernel_store_create(metric->kernel);
	first = value_type(first_type);
	second = value_type(second_type);
	if (!metric)
		metric = value_is_only_vector(first.kind, first.element) ||
						 value_is_only_vector(second.kind, second.element)
					 ? &cosine
					 : &jaccard;
	check_has_metric(first, metric);
	check_has_metric(second, metric);
	if (!types_match(first, second, metric))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the values of the two queries cannot be compared"),
				errdetail("One returns %s and the other %s.", format_type_be(first_type),
						  format_type_be(second_type)),
				errhint("Convert both to the same type."));

	if (first.kind == VALUE_MINHASH)
		return minhash_store_create(metric->measure);
	if (first.kind == VALUE_SIMHASH)
		return simhash_store_create(metric->measure);
	if (is_dense(first, metric))
		return vector_store_create(metric->measure,
								   first.element == FLOAT4OID && second.element == FLOAT4OID);
	if (metric->tfidf)
		return tfidf_store_create();
	if (first.kind == VALUE_FEATURESET || second.kind == VALUE_FEATURESET)
		return weighted_store_create(metric->measure);
	return set_store_create(metric->measure);
}
