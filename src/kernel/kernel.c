/*
 * kernel.c
 *		A model's kernel: reading values for it, comparing them, and embedding them.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/tupmacs.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "compat.h"
#include "features/hash.h"
#include "kernel/kernel.h"
#include "kernel/kernel_function.h"
#include "types/vector.h"

/* A function may round its results, so a normalised one may be off by this much. */
#define ROUNDING_SLACK 1e-3

/* Weights magnify that, so the squared length of a projection may be off by more. */
#define PROJECTION_SLACK 0.1

struct Kernel
{
	const KernelModel *model;
	MemoryContext context;
	const VectorKernel *built_in; /* one of these two is NULL */
	KernelFunction *function;
	Formula *cast;			 /* to the kernel's type; NULL if none is needed */
	bool cast_is_unsafe;	 /* in parallel mode */
	KernelValue **landmarks; /* NULL until they are needed */
};

Kernel *
kernel_open(const KernelModel *model)
{
	Kernel *kernel = palloc0(sizeof(Kernel));

	kernel->model = model;
	kernel->context = CurrentMemoryContext;
	kernel->built_in = vector_kernel(model->kind);
	if (!kernel->built_in)
		kernel->function = kernel_function_open(kernelmodel_kernel_name(model));
	return kernel;
}

bool
kernel_is_parallel_safe(const Kernel *kernel)
{
	const KernelFunction *function = kernel->function;

	if (kernel->cast && kernel->cast_is_unsafe)
		return false;
	return !function || (function->parallel == PROPARALLEL_SAFE &&
						 func_parallel(function->portable.input.fn_oid) == PROPARALLEL_SAFE);
}

double
kernel_cost(const Kernel *kernel)
{
	bool divides;

	if (kernel->function)
		return 100 + 25 * kernel->function->cost;
	divides =
		kernel->built_in->term == TERM_CHI_SQUARED || kernel->built_in->term == TERM_HARMONIC_MEAN;
	return 50 + kernel->model->dimensions * (divides ? 0.3 : 0.15);
}

void
kernel_report_indefinite(const Kernel *kernel, const char *detail)
{
	ereport(
		ERROR, errcode(ERRCODE_DATA_EXCEPTION),
		errmsg("kernel %s is not positive semi-definite", kernelmodel_kernel_name(kernel->model)),
		errdetail_internal("%s", detail),
		errhint("A kernel must be the dot product of some features of the two values. "
				"If its function has changed, train a new model."));
}

/* The type that values are cast to. */
static Oid
kernel_type(const Kernel *kernel)
{
	return kernel->function ? kernel->function->type : FLOAT4ARRAYOID;
}

/* Prepare to read values of a type.  Returns false if no cast of this strength leads from it. */
static bool
find_cast(Kernel *kernel, Oid type, CoercionContext strength)
{
	Oid element = get_base_element_type(type);
	MemoryContext caller;
	KernelCaller user;
	Node *cast;

	kernel->cast = NULL;
	if (type == kernel_type(kernel) ||
		(kernel->built_in && OidIsValid(element) && vector_element_is_numeric(element)))
		return true;

	caller = MemoryContextSwitchTo(kernel->context);
	user = kernel_function_enter(kernel->function);
	cast = coerce_to_target_type(NULL, formula_argument(0, type), type, kernel_type(kernel), -1,
								 strength, COERCE_IMPLICIT_CAST, -1);
	kernel->cast_is_unsafe = formula_is_parallel_unsafe(cast);
	if (cast)
		kernel->cast = formula_compile(cast);
	kernel_function_leave(user);
	MemoryContextSwitchTo(caller);
	return cast != NULL;
}

void
kernel_expect_type(Kernel *kernel, Oid type)
{
	if (!find_cast(kernel, type, COERCION_IMPLICIT))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("kernel %s cannot take values of type %s",
					   kernelmodel_kernel_name(kernel->model), format_type_be(type)),
				errdetail("It takes %s.", kernel->function ? format_type_be(kernel_type(kernel))
														   : "arrays of numbers"),
				errhint("Cast the values, or use a function of their type as the kernel."));
}

void
kernel_expect_type_or_literal(Kernel *kernel, Oid type)
{
	if (type != TEXTOID || !find_cast(kernel, type, COERCION_EXPLICIT))
		kernel_expect_type(kernel, type);
}

/* A Datum of the expected type, as the kernel's type. */
static Datum
apply_cast(Kernel *kernel, Datum datum)
{
	bool isnull = false;

	if (kernel->cast)
	{
		KernelCaller user = kernel_function_enter(kernel->function);

		datum = formula_evaluate(kernel->cast, datum, 0, &isnull);
		kernel_function_leave(user);
	}
	if (isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("a value became null when cast to %s", format_type_be(kernel_type(kernel))),
				errhint("Cast the values yourself."));
	return datum;
}

/* A value with room for this much data, all zero. */
static KernelValue *
allocate_value(size_t size)
{
	size_t bytes = TYPEALIGN(8, offsetof(KernelValue, data) + size);
	KernelValue *value = palloc0(bytes);

	value->bytes = bytes;
	return value;
}

/* Raise an error about the first element of a vector that a built-in kernel cannot take. */
static void
check_elements(const Kernel *kernel, const Content *vector)
{
	for (size_t i = 0; i < vector->count; i++)
	{
		double element = vector->doubles ? vector->doubles[i] : vector->reals[i];

		if (element < 0 && !kernel->built_in->takes_negatives)
			ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("kernel %s cannot take negative numbers", kernel->built_in->name),
					errdetail("Element %zu is %s.", i + 1, float8out_internal(element)),
					errhint("It compares histograms. For other vectors, use the kernel 'rbf'."));
		if (fabs(element) > FLT_MAX)
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
					errmsg("kernel %s cannot take numbers beyond the range of type real",
						   kernel->built_in->name),
					errdetail("Element %zu is %s.", i + 1, float8out_internal(element)),
					errhint("Scale the vectors down."));
	}
}

/* The value of an array for a built-in kernel, without its hash and norm. */
static KernelValue *
flatten_vector(const Kernel *kernel, Datum array)
{
	Content vector = vector_content(array);
	KernelValue *value = allocate_value(vector.count * sizeof(float));
	float *elements = (float *) value->data;

	if (kernel->model->dimensions > 0 && vector.count > 0 &&
		vector.count != kernel->model->dimensions)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("vector and kernel model have different dimensions"),
				errdetail("The vector has %zu, and the model has %u.", vector.count,
						  kernel->model->dimensions),
				errhint("Train a model on vectors of this length."));
	if (vector.doubles || !kernel->built_in->takes_negatives)
		check_elements(kernel, &vector);

	/* Adding zero turns a negative zero into a positive one, so that equal vectors hash alike. */
	value->dimensions = vector.count;
	for (size_t i = 0; i < vector.count; i++)
		elements[i] = (vector.doubles ? (float) vector.doubles[i] : vector.reals[i]) + 0.0F;
	return value;
}

/* The value of a Datum for a function, likewise. */
static KernelValue *
flatten_datum(const KernelFunction *function, Datum datum)
{
	KernelValue *value;
	size_t size;

	if (function->type_length == -1)
		datum = PointerGetDatum(PG_DETOAST_DATUM(datum));
	size = datumGetSize(datum, function->type_by_value, function->type_length);
	value = allocate_value(size);
	if (function->type_by_value)
		store_att_byval(value->data, datum, function->type_length);
	else
		memcpy(value->data, DatumGetPointer(datum), size);
	return value;
}

/* The Datum that was flattened. */
static Datum
datum_of(const KernelFunction *function, const KernelValue *value)
{
	return fetch_att(value->data, function->type_by_value, function->type_length);
}

/* The kernel, not normalised. */
static double
evaluate(Kernel *kernel, const KernelValue *a, const KernelValue *b)
{
	KernelFunction *function = kernel->function;

	if (function)
		return kernel_function_call(function, datum_of(function, a), datum_of(function, b));
	return vector_kernel_value(kernel->built_in, kernel->model->gamma, (const float *) a->data,
							   (const float *) b->data, a->dimensions);
}

/* The root of a value's kernel with itself. */
static double
norm_of(Kernel *kernel, const KernelValue *value)
{
	double square;

	if (kernel->built_in && (value->dimensions == 0 || kernel->built_in->has_gamma))
		return value->dimensions > 0;
	square = evaluate(kernel, value, value);
	if (square < 0)
		kernel_report_indefinite(kernel, psprintf("It gives %g for a value with itself.", square));
	return square > 0 ? sqrt(square) : 0;
}

/* The stored form of a value, and its hash. */
static Landmark
landmark_of(Kernel *kernel, const KernelValue *value)
{
	Landmark landmark = {value->data, value->dimensions * sizeof(float)};
	char *portable;

	if (kernel->function)
	{
		portable =
			portable_text_write(&kernel->function->portable, datum_of(kernel->function, value));
		landmark = (Landmark){portable, strlen(portable) + 1};
	}
	else
	{
		portable = memcpy(palloc(landmark.size), value->data, landmark.size);
		swap_floats(portable, value->dimensions);
	}
	landmark.hash = feature_of_bytes(portable, landmark.size);
	return landmark;
}

/* The value of a Datum of the expected type, without its hash and norm. */
static KernelValue *
flatten(Kernel *kernel, Datum datum)
{
	datum = apply_cast(kernel, datum);
	return kernel->function ? flatten_datum(kernel->function, datum)
							: flatten_vector(kernel, datum);
}

KernelValue *
kernel_read(Kernel *kernel, Datum datum)
{
	KernelValue *value = flatten(kernel, datum);

	value->hash = landmark_of(kernel, value).hash;
	value->norm = norm_of(kernel, value);
	return value;
}

Landmark
kernel_read_landmark(Kernel *kernel, Datum datum)
{
	return landmark_of(kernel, flatten(kernel, datum));
}

/* The normalised kernel of two values whose norms are above 0, in this order. */
static double
normalised(Kernel *kernel, const KernelValue *a, const KernelValue *b)
{
	double similarity = evaluate(kernel, a, b) / (a->norm * b->norm);

	Assert(a->norm > 0 && b->norm > 0);
	if (fabs(similarity) > 1 + ROUNDING_SLACK)
		kernel_report_indefinite(
			kernel, psprintf("For two values, k(a, b) / sqrt(k(a, a) k(b, b)) is %g.", similarity));
	return Max(-1, Min(1, similarity));
}

double
kernel_similarity(Kernel *kernel, const KernelValue *a, const KernelValue *b)
{
	int order = (a->bytes > b->bytes) - (a->bytes < b->bytes);

	if (a->norm == 0 || b->norm == 0)
		return 0;
	if (order == 0)
		order = memcmp(a->data, b->data, a->bytes - offsetof(KernelValue, data));
	if (order == 0)
		return 1;

	/* A function's rounding may depend on the order of its arguments. */
	return order < 0 ? normalised(kernel, a, b) : normalised(kernel, b, a);
}

double
kernel_datum_similarity(Kernel *kernel, Datum a, Datum b)
{
	KernelValue *first = flatten(kernel, a);
	KernelValue *second = flatten(kernel, b);

	first->norm = norm_of(kernel, first);
	second->norm = norm_of(kernel, second);
	return kernel_similarity(kernel, first, second);
}

/* Read the model's landmarks, unless that has been done. */
static void
load_landmarks(Kernel *kernel)
{
	const KernelModel *model = kernel->model;
	const char *next = kernelmodel_landmarks(model);
	KernelValue **landmarks;
	MemoryContext caller;

	if (kernel->landmarks)
		return;
	caller = MemoryContextSwitchTo(kernel->context);
	landmarks = palloc(model->landmarks * sizeof(KernelValue *));
	for (int i = 0; i < model->landmarks; i++)
	{
		if (kernel->function)
		{
			KernelCaller user = kernel_function_enter(kernel->function);

			/* The first string is the signature. */
			next += strlen(next) + 1;
			landmarks[i] = flatten_datum(kernel->function,
										 portable_text_read(&kernel->function->portable, next));
			kernel_function_leave(user);
		}
		else
		{
			landmarks[i] = allocate_value(model->dimensions * sizeof(float));
			landmarks[i]->dimensions = model->dimensions;
			memcpy(landmarks[i]->data, next, model->dimensions * sizeof(float));
			next += model->dimensions * sizeof(float);
		}
		landmarks[i]->norm = norm_of(kernel, landmarks[i]);
	}
	MemoryContextSwitchTo(caller);
	kernel->landmarks = landmarks;
}

/* Write a value's normalised kernel with each landmark. */
static void
compare_with_landmarks(Kernel *kernel, const KernelValue *value, double *similarities)
{
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < kernel->model->landmarks; i++)
	{
		const KernelValue *landmark = kernel->landmarks[i];

		similarities[i] =
			value->norm > 0 && landmark->norm > 0 ? normalised(kernel, value, landmark) : 0;
	}
}

void
kernel_embed(Kernel *kernel, const KernelValue *value, Embedding *embedding)
{
	const Basis basis = kernelmodel_basis(kernel->model);
	double similarities[MAX_LANDMARKS];
	double squares;

	Assert(value->norm > 0 && kernel->model->landmarks <= MAX_LANDMARKS);
	load_landmarks(kernel);
	compare_with_landmarks(kernel, value, similarities);
	squares = nystrom_embed(&basis, similarities, embedding);
	if (squares > 1 + PROJECTION_SLACK)
		kernel_report_indefinite(
			kernel,
			psprintf(
				"A value of length 1 has a projection of length %.3g on the model's landmarks.",
				sqrt(squares)));
	embedding->slot = value->hash;
}

double *
kernel_matrix(Kernel *kernel)
{
	const size_t order = kernel->model->landmarks;
	double *matrix = palloc(order * order * sizeof(double));

	load_landmarks(kernel);
	for (size_t i = 0; i < order; i++)
	{
		double *row = matrix + i * order;

		compare_with_landmarks(kernel, kernel->landmarks[i], row);
		for (size_t j = 0; j < i; j++)
		{
			double *mirror = matrix + j * order + i;

			if (fabs(row[j] - *mirror) > ROUNDING_SLACK)
				ereport(
					ERROR, errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("kernel %s is not symmetric", kernelmodel_kernel_name(kernel->model)),
					errdetail(
						"For two values, it is %g in one order and %g in the other, when normalised.",
						row[j], *mirror),
					errhint("A kernel must not depend on the order of its arguments."));
			row[j] = *mirror = (row[j] + *mirror) / 2;
		}
	}
	return matrix;
}
