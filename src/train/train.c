/*
 * train.c
 *		train_kernel().
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "compat.h"
#include "train/draw.h"
#include "train/eigen.h"
#include "types/kernel_function.h"

/* The ANyLSH paper found this many enough for a million rows. */
#define DEFAULT_LANDMARKS 128

/* The median distance is taken among this many values, however many landmarks there are. */
#define GAMMA_SAMPLE 256

enum
{
	ARG_QUERY,
	ARG_KERNEL,
	ARG_GAMMA,
	ARG_METHOD,
	ARG_LANDMARKS,
	ARG_SEED
};

/* An argument that must not be NULL. */
static Datum
required(FunctionCallInfo fcinfo, int argument, const char *name)
{
	if (PG_ARGISNULL(argument))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be null", name));
	return PG_GETARG_DATUM(argument);
}

static KernelKind
kind_named(const char *name)
{
	for (int kind = KERNEL_RBF; kind < KERNEL_KIND_END; kind++)
		if (strcmp(name, kernel_kind_name(kind)) == 0)
			return kind;
	if (!strchr(name, '('))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown kernel \"%s\"", name),
			errhint(
				"Use 'rbf', 'chi2', 'additive_chi2', 'intersection', or the signature of a function, such as 'my_kernel(text,text)'."));
	return KERNEL_FUNCTION;
}

static KernelMethod
method_named(const char *name)
{
	for (int method = KERNEL_ANYLSH; kernel_method_name(method); method++)
		if (strcmp(name, kernel_method_name(method)) == 0)
			return method;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unknown training method \"%s\"", name),
			errhint("The methods are 'anylsh' and 'klsh'."));
}

static int
checked_landmarks(int landmarks)
{
	if (landmarks < 1 || landmarks > MAX_LANDMARKS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("landmarks must be between 1 and %d", MAX_LANDMARKS),
				errdetail("It is %d.", landmarks),
				errhint("The default, %d, suits most data.", DEFAULT_LANDMARKS));
	return landmarks;
}

static bool
has_gamma(KernelKind kind)
{
	return vector_kernel(kind) && vector_kernel(kind)->has_gamma;
}

static double
checked_gamma(double gamma, KernelKind kind)
{
	if (!has_gamma(kind))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("this kernel has no gamma"),
				errhint("Only 'rbf' and 'chi2' have one. Leave it out."));
	if (!isfinite(gamma) || gamma <= 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("gamma must be a finite number above 0"),
				errdetail("It is %s.", float8out_internal(gamma)),
				errhint("Leave it out, to have it chosen from the median distance."));
	return gamma;
}

/* A model with this header, no weights, and these landmarks after a function's signature. */
static KernelModel *
draft_model(KernelModel header, Landmark signature, const Landmark *landmarks)
{
	KernelModel *model;
	char *next;

	header.landmark_bytes = signature.size;
	for (int i = 0; i < header.landmarks; i++)
		header.landmark_bytes += landmarks[i].size;
	model = kernelmodel_allocate(&header);
	next = memcpy(kernelmodel_landmarks(model), signature.bytes, signature.size);
	next += signature.size;
	for (int i = 0; i < header.landmarks; next += landmarks[i++].size)
		memcpy(next, landmarks[i].bytes, landmarks[i].size);
	return model;
}

/* The gamma that a sample of vectors suggests. */
static double
gamma_of(const KernelModel *header, const Draw *draw)
{
	const float *vectors[GAMMA_SAMPLE];
	int count = Min(draw->count, GAMMA_SAMPLE);

	for (int i = 0; i < count; i++)
		vectors[i] = (const float *) draw->values[i].bytes;
	return median_gamma(vector_kernel(header->kind), vectors, count, header->dimensions);
}

/* Write the weights for a draft's landmarks, and return their rank. */
static int
find_weights(const KernelModel *draft, double *weights)
{
	Kernel *kernel = kernel_open(draft);
	double *matrix = kernel_matrix(kernel);
	Spectrum spectrum = eigen_decompose(matrix, draft->landmarks);
	int rank = 0;

	if (spectrum_is_indefinite(&spectrum))
		kernel_report_indefinite(
			kernel, psprintf("Its normalised matrix on %d values has the eigenvalue %.3g.",
							 spectrum.order, spectrum.values[0]));
	if (draft->method == KERNEL_KLSH)
	{
		Spectrum centred;

		centre_matrix(matrix, draft->landmarks);
		centred = eigen_decompose(matrix, draft->landmarks);
		rank = spectrum_weights(&centred, weights);
	}

	/* Centring leaves nothing of a single landmark, or of several that the kernel finds alike. */
	if (rank == 0)
		rank = spectrum_weights(&spectrum, weights);
	if (rank == 0)
		kernel_report_indefinite(
			kernel, "Its matrix has no eigenvalue that stands out from the negative ones.");
	return rank;
}

/* Add weights to a draft, and return the finished model in this memory context. */
static KernelModel *
finish_model(const KernelModel *draft, MemoryContext context)
{
	double *weights = palloc((size_t) draft->landmarks * draft->landmarks * sizeof(double));
	KernelModel header = *draft;
	KernelModel *model;
	MemoryContext caller;

	header.rank = find_weights(draft, weights);
	caller = MemoryContextSwitchTo(context);
	model = kernelmodel_allocate(&header);
	MemoryContextSwitchTo(caller);
	memcpy(model->weights, weights, (size_t) model->rank * model->landmarks * sizeof(double));
	memcpy(kernelmodel_landmarks(model), kernelmodel_landmarks(draft), model->landmark_bytes);
	kernelmodel_seal(model);
	return model;
}

/* What a model stores before its landmarks: a function's qualified signature, or nothing. */
static Landmark
stored_signature(KernelKind kind, const char *name)
{
	if (kind != KERNEL_FUNCTION)
		return (Landmark){"", 0};
	name = kernel_function_qualify(name);
	name = pg_server_to_any(name, (int) strlen(name), PG_UTF8);
	return (Landmark){name, strlen(name) + 1};
}

/* Check the arguments, and draw the landmarks. */
static KernelModel *
start_model(FunctionCallInfo fcinfo)
{
	const char *query = TextDatumGetCString(required(fcinfo, ARG_QUERY, "query"));
	const char *name = TextDatumGetCString(required(fcinfo, ARG_KERNEL, "kernel"));
	int landmarks = PG_ARGISNULL(ARG_LANDMARKS) ? DEFAULT_LANDMARKS
												: checked_landmarks(PG_GETARG_INT32(ARG_LANDMARKS));
	KernelModel header = {.kind = kind_named(name)};
	Landmark signature = stored_signature(header.kind, name);
	bool chooses_gamma = has_gamma(header.kind) && PG_ARGISNULL(ARG_GAMMA);
	Draw draw;

	header.method = method_named(TextDatumGetCString(required(fcinfo, ARG_METHOD, "method")));
	header.seed = DatumGetInt32(required(fcinfo, ARG_SEED, "seed"));
	if (!PG_ARGISNULL(ARG_GAMMA))
		header.gamma = checked_gamma(PG_GETARG_FLOAT8(ARG_GAMMA), header.kind);

	/* A model with no landmarks yet is enough to read values with. */
	draw = (Draw){
		.kernel = kernel_open(draft_model(header, signature, NULL)),
		.of_vectors = header.kind != KERNEL_FUNCTION,
		.seed = header.seed,
		.wanted = chooses_gamma ? Max(landmarks, GAMMA_SAMPLE) : landmarks,
		.max_value_bytes = (MAX_LANDMARK_BYTES - signature.size) / landmarks,
	};
	draw_sample(&draw, query);

	header.landmarks = Min(landmarks, draw.count);
	header.dimensions = draw.of_vectors ? draw.values[0].size / sizeof(float) : 0;
	if (chooses_gamma)
		header.gamma = gamma_of(&header, &draw);
	return draft_model(header, signature, draw.values);
}

/* train_kernel(query, kernel, gamma, method, landmarks, seed) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_train_kernel);
Datum
bayeslsh_train_kernel(PG_FUNCTION_ARGS)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh training", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	KernelModel *model = finish_model(start_model(fcinfo), caller);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	PG_RETURN_POINTER(model);
}
