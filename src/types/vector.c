/*
 * vector.c
 *		Reading an array of numbers as a dense vector.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "simd/ops.h"
#include "types/value.h"
#include "types/vector.h"

/* Why an array is no vector, whatever the type of its elements. */
typedef enum ShapeFault
{
	SHAPE_VALID,
	SHAPE_NESTED,
	SHAPE_TOO_LONG,
	SHAPE_HAS_NULLS
} ShapeFault;

/* Is this one of the built-in types of number? */
static bool
is_number(Oid type)
{
	return type == FLOAT4OID || type == FLOAT8OID || type == INT2OID || type == INT4OID ||
		   type == INT8OID || type == NUMERICOID;
}

/* The type under a domain.  This runs for every row, so it spares the usual types a look-up. */
static Oid
base_type(Oid type)
{
	return is_number(type) ? type : getBaseType(type);
}

bool
vector_element_is_numeric(Oid element_type)
{
	return is_number(base_type(element_type));
}

static bool
dimensions_differ(size_t a, size_t b)
{
	return a != b && a > 0 && b > 0;
}

void
vector_check_dimensions(size_t a, size_t b)
{
	if (dimensions_differ(a, b))
		ereport(
			ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("cannot compare vectors of different dimensions"),
			errdetail("One has %zu dimensions, and the other has %zu.", a, b),
			errhint(
				"Give both the same length.  To compare arrays of integers as sets, use to_featureset()."));
}

/* The length of an array's first dimension. */
static int
outer_length(const ArrayType *array)
{
	return ARR_NDIM(array) > 0 ? ARR_DIMS(array)[0] : 0;
}

/* This reads only the array's header and its bitmap of nulls. */
static ShapeFault
shape_fault(ArrayType *array)
{
	if (ARR_NDIM(array) > 1)
		return SHAPE_NESTED;
	if (outer_length(array) > MAX_DIMENSIONS)
		return SHAPE_TOO_LONG;
	return ARR_HASNULL(array) && array_contains_nulls(array) ? SHAPE_HAS_NULLS : SHAPE_VALID;
}

bool
vector_shape_is_refused(ArrayType *array, const ArrayType *other)
{
	return shape_fault(array) != SHAPE_VALID ||
		   dimensions_differ(outer_length(array), outer_length(other));
}

/* The position of an array's first null, counted from 0.  It must have one. */
static int
first_null(const ArrayType *array)
{
	const bits8 *present = ARR_NULLBITMAP(array);
	int position = 0;

	while (present[position / 8] & (1 << (position % 8)))
		position++;
	return position;
}

/* The dimensions of the vector in an array.  Raise an error if no vector has its shape. */
static size_t
checked_dimensions(ArrayType *array)
{
	ShapeFault fault = shape_fault(array);
	int count = outer_length(array);

	if (fault == SHAPE_NESTED)
		ereport(ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
				errmsg("a vector must be a one-dimensional array"),
				errdetail("The array has %d dimensions.", ARR_NDIM(array)),
				errhint("Flatten it with ARRAY(SELECT unnest(value))."));
	if (fault == SHAPE_TOO_LONG)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("vector has too many dimensions"),
				errdetail("It has %d, and the limit is %d.", count, MAX_DIMENSIONS),
				errhint("Store a longer vector as to_featureset(positions, weights)."));
	if (fault == SHAPE_HAS_NULLS)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("a vector must not contain nulls"),
				errdetail("Element %d is null.", first_null(array) + 1),
				errhint("Replace nulls with array_replace(value, NULL, '0')."));
	return count;
}

/* Convert the elements of an array of integers or numerics. */
static double *
to_doubles(Oid type, const char *data, size_t count)
{
	double *doubles = palloc(count * sizeof(double));

	if (type == INT2OID)
		for (size_t i = 0; i < count; i++)
			doubles[i] = ((const int16 *) data)[i];
	else if (type == INT4OID)
		for (size_t i = 0; i < count; i++)
			doubles[i] = ((const int32 *) data)[i];
	else if (type == INT8OID)
		for (size_t i = 0; i < count; i++)
			doubles[i] = (double) ((const int64 *) data)[i];
	else
		for (size_t i = 0; i < count; i++, data += INTALIGN(VARSIZE_ANY(data)))
		{
			CHECK_FOR_INTERRUPTS();
			doubles[i] = DatumGetFloat8(DirectFunctionCall1(numeric_float8, PointerGetDatum(data)));
		}
	return doubles;
}

/* Find out why a vector's size is out of range, and raise an error unless it is a zero vector. */
static void
check_elements(const Content *vector)
{
	bool zero = true;

	for (size_t i = 0; i < vector->count; i++)
	{
		double element = vector->reals ? vector->reals[i] : vector->doubles[i];

		if (!isfinite(element))
			ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("a vector must not contain %s", isnan(element) ? "NaN" : "infinity"),
					errdetail("Element %zu is %s.", i + 1, float8out_internal(element)),
					errhint("Replace the element, or leave the row out."));
		zero &= element == 0;
	}
	if (!zero)
		value_check_size(vector->size, "vector", "squares of its elements");
}

/* Detoast an array, unless its header shows that it is no vector. */
static ArrayType *
read_array(Datum datum)
{
	ArrayType *header = large_array_header(datum);

	if (header)
		checked_dimensions(header);
	return DatumGetArrayTypeP(datum);
}

Content
vector_content(Datum datum)
{
	ArrayType *array = read_array(datum);
	Oid type = base_type(ARR_ELEMTYPE(array));
	const char *data = ARR_DATA_PTR(array);
	Content vector = {0};

	if (!is_number(type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot read an array of type %s as a vector",
					   format_type_be(ARR_ELEMTYPE(array))),
				errdetail("The elements of a vector must be numbers."),
				errhint("To read the array as a set, convert it with to_featureset()."));

	vector.count = checked_dimensions(array);
	if (type == FLOAT4OID)
	{
		vector.reals = (const float *) data;
		vector.size = simd->dot_reals(vector.reals, vector.reals, vector.count);
	}
	else
	{
		vector.doubles =
			type == FLOAT8OID ? (const double *) data : to_doubles(type, data, vector.count);
		vector.size = simd->dot_doubles(vector.doubles, vector.doubles, vector.count);
	}

	/* NaN and infinity carry through to the size. */
	if (!value_size_in_range(vector.size))
		check_elements(&vector);
	return vector;
}
