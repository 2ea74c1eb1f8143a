/*
 * simhash.c
 *		The simhash type: its parameters, and comparing two sketches.
 */
#include "postgres.h"

#include "compat.h"
#include "features/packed.h"
#include "sketch/simhash.h"
#include "types/io.h"
#include "types/simhash.h"

static const char *const scheme_names[] = {
	[SIMHASH_SRP] = "srp",
	[SIMHASH_SUPERBIT] = "superbit",
	[SIMHASH_ANYLSH] = "anylsh",
	[SIMHASH_KLSH] = "klsh",
};

const char *
simhash_scheme_name(int scheme)
{
	return scheme >= 0 && scheme < (int) lengthof(scheme_names) ? scheme_names[scheme] : NULL;
}

SimhashScheme
simhash_scheme_named(const char *name, Refusal refusal)
{
	for (int scheme = 0; scheme < (int) lengthof(scheme_names); scheme++)
		if (scheme_names[scheme] && strcmp(name, scheme_names[scheme]) == 0)
			return scheme;
	REFUSE(refusal, errmsg("unknown simhash scheme \"%s\"", name),
		   errhint("The schemes are \"srp\" and, for vectors, \"superbit\"."));
}

void
simhash_check_format(int64 version, int flags, Refusal refusal)
{
	if (version != SIMHASH_VERSION || flags != 0)
		refuse_format("simhash", version, flags, refusal);
}

/* Refuse a number that no scheme has. */
static bool
check_scheme(int scheme, Refusal refusal)
{
	if (!simhash_scheme_name(scheme))
		REFUSE(refusal, errmsg("unknown simhash scheme number %d", scheme),
			   errhint("If a later release of bayeslsh wrote it, upgrade the extension."));
	return true;
}

Simhash *
DatumGetSimhash(Datum datum)
{
	Simhash *sketch = (Simhash *) PG_DETOAST_DATUM(datum);

	simhash_check_format(sketch->version, sketch->flags, hard_error(ERRCODE_FEATURE_NOT_SUPPORTED));
	check_scheme(sketch->scheme, hard_error(ERRCODE_FEATURE_NOT_SUPPORTED));
	return sketch;
}

Simhash *
simhash_allocate(SimhashShape shape, Refusal refusal)
{
	Simhash header = {.version = SIMHASH_VERSION,
					  .scheme = shape.scheme,
					  .bits = shape.bits,
					  .dimensions = shape.dimensions,
					  .seed = shape.seed};
	size_t size = offsetof(Simhash, data) + simhash_data_size(&header);
	Simhash *sketch;

	if (!check_scheme(shape.scheme, refusal))
		return NULL;
	if (shape.bits < 1 || shape.bits > (int64) SIMHASH_MAX_BITS)
		REFUSE(refusal, errmsg("a simhash must have between 1 and %d bits", SIMHASH_MAX_BITS),
			   errdetail("The number of bits is %lld.", (long long) shape.bits),
			   errhint("The default, 1024, estimates a cosine to within about 0.1."));
	if (shape.dimensions < 0 || shape.dimensions > MAX_DIMENSIONS)
		REFUSE(refusal, errmsg("a simhash must have between 0 and %d dimensions", MAX_DIMENSIONS),
			   errdetail("The number of dimensions is %lld.", (long long) shape.dimensions),
			   errhint("The sketch of a set has 0."));

	sketch = palloc0(size);
	*sketch = header;
	SET_VARSIZE(sketch, size);
	return sketch;
}

/* Is this the sketch of an empty array or set, which has no dimensions to speak of? */
static bool
is_shapeless(const Simhash *sketch)
{
	return sketch->dimensions == 0 && sketch->size == 0;
}

/* What was sketched, for an error message. */
static const char *
describe_source(const Simhash *sketch)
{
	return sketch->dimensions ? psprintf("a vector of %d dimensions", sketch->dimensions) : "a set";
}

/* Its model, likewise. */
static const char *
describe_model(const Simhash *sketch)
{
	return sketch->model ? psprintf("model %016llx", (unsigned long long) sketch->model)
						 : "no model";
}

void
simhash_check_comparable(const Simhash *a, const Simhash *b)
{
	if (a->model != b->model)
		ereport(
			ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("cannot compare simhash sketches from different kernel models"),
			errdetail("One was made with %s, and the other with %s.", describe_model(a),
					  describe_model(b)),
			errhint("Make both with the same model. kernel_info() shows a model's fingerprint."));
	if (a->dimensions != b->dimensions && !is_shapeless(a) && !is_shapeless(b))
		ereport(
			ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("cannot compare simhash sketches that differ in their dimensions"),
			errdetail("One is of %s, and the other of %s.", describe_source(a), describe_source(b)),
			errhint("Sketch two vectors of the same length, or two sets."));
	if (a->scheme != b->scheme)
		report_difference("simhash", "scheme", simhash_scheme_name(a->scheme),
						  simhash_scheme_name(b->scheme));
	if (a->bits != b->bits)
		report_difference("simhash", "bits", psprintf("%d", a->bits), psprintf("%d", b->bits));
	if (a->seed != b->seed)
		report_difference("simhash", "seed", psprintf("%d", a->seed), psprintf("%d", b->seed));
}

int
simhash_matches(const Simhash *a, const Simhash *b)
{
	if (a->size == 0 || b->size == 0)
		return 0;
	Assert(a->bits == b->bits);
	return a->bits - packed_mismatches(a->data, b->data, simhash_data_size(a), 1);
}

void
simhash_check_measure(const Measure *measure)
{
	if (measure->kind != MEASURE_COSINE && measure->kind != MEASURE_INNER_PRODUCT)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("a simhash cannot estimate the measure \"%s\"", measure->name),
				errdetail("It estimates only cosine and inner product."),
				errhint("Sketch the values with to_minhash() instead."));
}

double
simhash_score(const Measure *measure, const Simhash *a, const Simhash *b)
{
	int matches = simhash_matches(a, b);
	double cosine;

	/* The cosine of a right angle would come out a little above 0. */
	if (a->size == 0 || b->size == 0 || 2 * matches == a->bits)
		return 0;
	cosine = simhash_cosine((double) matches / a->bits);

	/* Going by way of the overlap would let the sizes change the last digit of a cosine. */
	if (measure->kind == MEASURE_COSINE)
		return cosine;
	return measure->similarity(cosine_measure.overlap(cosine, a->size, b->size), a->size, b->size);
}
