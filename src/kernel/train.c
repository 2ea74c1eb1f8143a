/*
 * train.c
 *		train_kernel().
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "compat.h"
#include "exec/arguments.h"
#include "kernel/draw.h"
#include "kernel/eigen.h"
#include "kernel/kernel_function.h"
#include "types/encoding.h"

/* The ANyLSH paper found this many enough for a million rows. */
#define DEFAULT_LANDMARKS 128

/* The median distance is taken among this many values, however many landmarks there are. */
#define GAMMA_SAMPLE 256

/* The arguments of train_kernel(), checked. */
typedef struct TrainArguments
{
	const char *query;
	KernelKind kind;
	Landmark signature; /* what a model stores before its landmarks; empty for a built-in kernel */
	double gamma;		/* 0 if none was given */
	KernelMethod method;
	int landmarks;
	int32 seed;
} TrainArguments;

/* The kind of kernel that an argument names. */
static KernelKind
kind_named(const char *name)
{
	for (int kind = KERNEL_RBF; kind < KERNEL_KIND_END; kind++)
		if (strcmp(name, kernel_kind_name(kind)) == 0)
			return kind;
	if (!strchr(name, '('))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("unknown kernel \"%s\"", name),
				errhint("Use 'rbf', 'chi2', 'additive_chi2', 'intersection', "
						"or the signature of a function, such as 'my_kernel(text,text)'."));
	return KERNEL_FUNCTION;
}

/* Likewise for a method. */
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

/* Return a number of landmarks, or raise an error if it is out of range. */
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

/* Does this kind of kernel have a gamma? */
static bool
has_gamma(KernelKind kind)
{
	return vector_kernel(kind) && vector_kernel(kind)->has_gamma;
}

/* Return a gamma, or raise an error unless this kind of kernel can have it. */
static double
checked_gamma(double gamma, KernelKind kind, const char *name)
{
	if (!has_gamma(kind))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("kernel \"%s\" has no gamma", name),
				errhint("Only 'rbf' and 'chi2' have one. Leave it out."));
	if (!isfinite(gamma) || gamma <= 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("gamma must be a finite number above 0"),
				errdetail("It is %s.", float8out_internal(gamma)),
				errhint("Leave it out, to have it chosen from the median distance."));
	return gamma;
}

/* What a model stores before its landmarks: a function's qualified signature, or nothing. */
static Landmark
stored_signature(KernelKind kind, const char *name)
{
	if (kind != KERNEL_FUNCTION)
		return (Landmark){"", 0};
	name = string_to_utf8(kernel_function_qualify(name));
	return (Landmark){name, strlen(name) + 1};
}

/* Read and check the arguments. */
static TrainArguments
read_arguments(FunctionCallInfo fcinfo)
{
	Arguments arguments = {fcinfo};
	TrainArguments args = {.landmarks = DEFAULT_LANDMARKS};
	NullableDatum optional;
	const char *name;

	args.query =
		TextDatumGetCString(argument_required(&arguments, "query", "'SELECT embedding FROM t'"));
	name = TextDatumGetCString(argument_required(&arguments, "kernel", "'rbf'"));
	args.kind = kind_named(name);
	args.signature = stored_signature(args.kind, name);

	optional = argument_next(&arguments);
	if (!optional.isnull)
		args.gamma = checked_gamma(DatumGetFloat8(optional.value), args.kind, name);
	args.method =
		method_named(TextDatumGetCString(argument_required(&arguments, "method", "'anylsh'")));
	optional = argument_next(&arguments);
	if (!optional.isnull)
		args.landmarks = checked_landmarks(DatumGetInt32(optional.value));
	args.seed = DatumGetInt32(argument_required(&arguments, "seed", "0"));
	return args;
}

/* A model with these landmarks, but no weights yet. */
static KernelModel *
draft_model(const TrainArguments *args, const Landmark *landmarks, int count)
{
	KernelModel header = {.method = args->method,
						  .kind = args->kind,
						  .landmarks = count,
						  .seed = args->seed,
						  .landmark_bytes = args->signature.size,
						  .gamma = args->gamma};
	KernelModel *model;
	char *next;

	if (args->kind != KERNEL_FUNCTION && count > 0)
		header.dimensions = landmarks[0].size / sizeof(float);
	for (int i = 0; i < count; i++)
		header.landmark_bytes += landmarks[i].size;
	model = kernelmodel_allocate(&header);
	next = memcpy(kernelmodel_landmarks(model), args->signature.bytes, args->signature.size);
	next += args->signature.size;
	for (int i = 0; i < count; next += landmarks[i++].size)
		memcpy(next, landmarks[i].bytes, landmarks[i].size);
	return model;
}

/* The gamma that a sample of vectors suggests. */
static double
gamma_of(const KernelModel *draft, const Draw *draw)
{
	const float *vectors[GAMMA_SAMPLE];
	int count = Min(draw->count, GAMMA_SAMPLE);

	for (int i = 0; i < count; i++)
		vectors[i] = (const float *) draw->values[i].bytes;
	return median_gamma(vector_kernel(draft->kind), vectors, count, draft->dimensions);
}

/* Draw the landmarks, choose a gamma if need be, and return a draft. */
static KernelModel *
start_model(TrainArguments args)
{
	bool chooses_gamma = has_gamma(args.kind) && args.gamma == 0;
	Draw draw = {
		/* A model with no landmarks is enough to read values with. */
		.kernel = kernel_open(draft_model(&args, NULL, 0)),
		.of_vectors = args.kind != KERNEL_FUNCTION,
		.seed = args.seed,
		.wanted = chooses_gamma ? Max(args.landmarks, GAMMA_SAMPLE) : args.landmarks,
		.max_value_bytes = (MAX_LANDMARK_BYTES - args.signature.size) / args.landmarks,
	};
	KernelModel *draft;

	draw_sample(&draw, args.query);
	draft = draft_model(&args, draw.values, Min(args.landmarks, draw.count));
	if (chooses_gamma)
		draft->gamma = gamma_of(draft, &draw);
	return draft;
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

/* train_kernel(query, kernel, gamma, method, landmarks, seed) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_train_kernel);
Datum
bayeslsh_train_kernel(PG_FUNCTION_ARGS)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh training", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	KernelModel *model = finish_model(start_model(read_arguments(fcinfo)), caller);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	PG_RETURN_POINTER(model);
}
