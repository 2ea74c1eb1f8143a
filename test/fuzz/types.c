/*
 * types.c
 *		Whatever an input function accepts survives both round trips, and can be measured.
 */
#include "postgres.h"

#include <math.h>

#include "fuzz.h"
#include "types/featureset.h"
#include "types/kernelmodel.h"
#include "types/minhash.h"
#include "types/simhash.h"

#define DECLARE_FUNCTIONS(type)                                                                    \
	extern Datum bayeslsh_##type##_in(PG_FUNCTION_ARGS), bayeslsh_##type##_out(PG_FUNCTION_ARGS),  \
		bayeslsh_##type##_recv(PG_FUNCTION_ARGS), bayeslsh_##type##_send(PG_FUNCTION_ARGS),        \
		bayeslsh_##type##_cmp(PG_FUNCTION_ARGS)

#define FUNCTIONS(type)                                                                            \
	bayeslsh_##type##_in, bayeslsh_##type##_out, bayeslsh_##type##_recv, bayeslsh_##type##_send,   \
		bayeslsh_##type##_cmp, measure_##type

DECLARE_FUNCTIONS(featureset);
DECLARE_FUNCTIONS(minhash);
DECLARE_FUNCTIONS(simhash);
DECLARE_FUNCTIONS(kernelmodel);
extern Datum bayeslsh_minhash_probability(PG_FUNCTION_ARGS);
extern Datum bayeslsh_simhash_probability(PG_FUNCTION_ARGS);

typedef struct Operands
{
	const FuzzedType *type;
	Datum a;
	Datum b;
} Operands;

/* Jaccard comes after the measures that take more values, since an error ends the checks. */
static const Measure *const measures[] = {&cosine_measure, &inner_product_measure, &jaccard_measure,
										  &containment_measure};

/* Check a measure's scores for two values, in either order. */
static void
check_scores(const Measure *measure, double forward, double backward)
{
	REQUIRE(isfinite(forward));
	REQUIRE(measure == &containment_measure || forward == backward);
	REQUIRE(measure == &inner_product_measure || fabs(forward) <= 1);
	REQUIRE(measure->products || forward >= 0);
}

/* Check the chance that two sketches reach a threshold. */
static void
check_probability(PGFunction function, Datum a, Datum b)
{
	double chance = DatumGetFloat8(DirectFunctionCall3(function, a, b, Float8GetDatum(0.5)));

	REQUIRE(chance >= 0 && chance <= 1);
}

static void
measure_featureset(Datum a, Datum b)
{
	for (size_t i = 0; i < lengthof(measures); i++)
	{
		const Measure *measure = measures[i];
		Content x = featureset_content(DatumGetFeatureSet(a), measure);
		Content y = featureset_content(DatumGetFeatureSet(b), measure);

		if (x.size > 0 && y.size > 0)
			check_scores(measure,
						 measure->similarity(sets_overlap(&x, &y, measure), x.size, y.size),
						 measure->similarity(sets_overlap(&y, &x, measure), y.size, x.size));
	}
}

static void
measure_minhash(Datum a, Datum b)
{
	const Minhash *x = DatumGetMinhash(a);
	const Minhash *y = DatumGetMinhash(b);

	minhash_check_comparable(x, y);
	check_probability(bayeslsh_minhash_probability, a, b);
	for (size_t i = 0; i < lengthof(measures); i++)
		if (!measures[i]->products || !(minhash_is_weighted(x) || minhash_is_weighted(y)))
			check_scores(measures[i], minhash_score(measures[i], x, y),
						 minhash_score(measures[i], y, x));
}

static void
measure_simhash(Datum a, Datum b)
{
	const Simhash *x = DatumGetSimhash(a);
	const Simhash *y = DatumGetSimhash(b);

	simhash_check_comparable(x, y);
	check_probability(bayeslsh_simhash_probability, a, b);
	for (size_t i = 0; i < lengthof(measures); i++)
		if (measures[i]->products)
			check_scores(measures[i], simhash_score(measures[i], x, y),
						 simhash_score(measures[i], y, x));
}

/* Evaluate a built-in kernel on the first model's landmarks.  A function would need a server. */
static void
measure_kernelmodel(Datum a, Datum b)
{
	const KernelModel *model = DatumGetKernelModel(a);
	const VectorKernel *kernel = vector_kernel(model->kind);
	const float *first = (const float *) kernelmodel_landmarks(model);

	for (size_t i = 0; kernel && i < model->landmarks; i++)
	{
		const float *other = first + i * model->dimensions;
		double value = vector_kernel_value(kernel, model->gamma, first, other, model->dimensions);

		REQUIRE(isfinite(value) && value >= 0);
		REQUIRE(value ==
				vector_kernel_value(kernel, model->gamma, other, first, model->dimensions));
	}
}

const FuzzedType fuzzed_types[] = {
	{"featureset",
	 FUNCTIONS(featureset),
	 {"{}", "{17, 3,-9223372036854775808,3}", "{3:0.5,17:2e10,4,3:-1e-3}"}},
	{"minhash",
	 FUNCTIONS(minhash),
	 {"v1:independent:4:8:0:3:1f07c2e9", "v1:one_permutation:5:2:-7:40:1f02",
	  "v1:rotation:3:1:0:0:07", "v1:weighted:2:32:0:2.5:1f07c2e900112233"}},
	{"simhash",
	 FUNCTIONS(simhash),
	 {"v1:superbit:16:0:3:14:9c2e", "v1:srp:9:-1:0:0:0000", "v1:anylsh:8:0:00000000000000a1:1:0f"}},
	{"kernelmodel",
	 FUNCTIONS(kernelmodel),
	 {"v1:anylsh:rbf:1:1:1:0:4:0.5:3ff000000000000040400000",
	  "v1:klsh:additive_chi2:1:1:2:-7:8:0:3ff00000000000004040000000000000",
	  "v1:anylsh:function:1:1:0:0:7:0:3ff000000000000066282900c3a900"}},
	{NULL},
};

/* Give bytes to a binary input function.  Returns 0 if it refuses them. */
static Datum
receive(const FuzzedType *type, const char *bytes, size_t size)
{
	StringInfoData message = {.data = (char *) bytes, .len = (int) size};
	Datum value = try_call(type->recv, &message);

	REQUIRE(!value || message.cursor == message.len);
	return value;
}

/* Are there two values, with the same bytes? */
static bool
same_bytes(Datum a, Datum b)
{
	const char *x = DatumGetPointer(a);
	const char *y = DatumGetPointer(b);

	return x && y && VARSIZE(x) == VARSIZE(y) && memcmp(x, y, VARSIZE(x)) == 0;
}

/* Measure two Operands, in the form that try_call() takes. */
static Datum
measure_pair(PG_FUNCTION_ARGS)
{
	const Operands *pair = (const Operands *) PG_GETARG_POINTER(0);

	pair->type->measure(pair->a, pair->b);
	PG_RETURN_VOID();
}

/* Order and measure two values.  Hashing needs equal values to have equal bytes. */
static void
check_pair(Operands pair)
{
	int order = DatumGetInt32(DirectFunctionCall2(pair.type->cmp, pair.a, pair.b));

	REQUIRE(order == -DatumGetInt32(DirectFunctionCall2(pair.type->cmp, pair.b, pair.a)));
	REQUIRE((order == 0) == same_bytes(pair.a, pair.b));
	try_call(measure_pair, &pair);
}

void
fuzz_type(const FuzzedType *type, bool binary, const char *bytes, size_t size)
{
	Datum value = binary ? receive(type, bytes, size)
						 : try_input(type->in, memcpy(palloc0(size + 1), bytes, size));
	const char *sent;

	if (!value)
		return;
	sent = DatumGetPointer(DirectFunctionCall1(type->send, value));
	REQUIRE(same_bytes(value, receive(type, VARDATA(sent), VARSIZE(sent) - VARHDRSZ)));
	REQUIRE(!binary ||
			(VARSIZE(sent) - VARHDRSZ == size && memcmp(VARDATA(sent), bytes, size) == 0));
	REQUIRE(same_bytes(
		value, try_input(type->in, DatumGetCString(DirectFunctionCall1(type->out, value)))));

	check_pair((Operands){type, value, value});
	for (const char *const *example = type->examples; *example; example++)
		check_pair(
			(Operands){type, value, DirectFunctionCall1(type->in, CStringGetDatum(*example))});
}
