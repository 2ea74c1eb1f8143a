/*
 * minhash.c
 *		The minhash type: its parameters, and comparing two sketches.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bswap.h"

#include "compat.h"
#include "features/packed.h"
#include "types/io.h"
#include "types/minhash.h"

static const char *const scheme_names[] = {
	[MINHASH_INDEPENDENT] = "independent",
	[MINHASH_ONE_PERMUTATION] = "one_permutation",
	[MINHASH_ROTATION] = "rotation",
};

const char *
minhash_scheme_name(int scheme)
{
	return scheme >= 0 && scheme < (int) lengthof(scheme_names) ? scheme_names[scheme] : NULL;
}

MinhashScheme
minhash_scheme_named(const char *name, Refusal refusal)
{
	for (int scheme = 0; scheme < (int) lengthof(scheme_names); scheme++)
		if (scheme_names[scheme] && strcmp(name, scheme_names[scheme]) == 0)
			return scheme;
	REFUSE(refusal, errmsg("unknown minhash scheme \"%s\"", name),
		   errhint("The schemes are \"independent\", \"one_permutation\" and \"rotation\"."));
}

void
minhash_check_format(int64 version, int flags, Refusal refusal)
{
	if (version != MINHASH_VERSION || (flags & ~MINHASH_WEIGHTED) != 0)
		refuse_format("minhash", version, flags, refusal);
}

bool
minhash_check_scheme(int scheme, Refusal refusal)
{
	if (!minhash_scheme_name(scheme))
		REFUSE(refusal, errmsg("unknown minhash scheme number %d", scheme),
			   errhint("If a later release of bayeslsh wrote it, upgrade the extension."));
	return true;
}

bool
minhash_check_shape(int64 hashes, int64 bits, Refusal refusal)
{
	if (hashes < 1 || hashes > MINHASH_MAX_HASHES)
		REFUSE(refusal, errmsg("a minhash must have between 1 and %d hashes", MINHASH_MAX_HASHES),
			   errdetail("The number of hashes is %lld.", (long long) hashes),
			   errhint("The default, 256, estimates a similarity to within about 0.06."));
	if (bits < 1 || bits > MINHASH_RAW_BITS || (bits & (bits - 1)) != 0)
		REFUSE(refusal, errmsg("the hashes of a minhash must have 1, 2, 4, 8, 16 or 32 bits"),
			   errdetail("The number of bits is %lld.", (long long) bits),
			   errhint("This is the width of each hash, not of the whole sketch."));
	return true;
}

Minhash *
DatumGetMinhash(Datum datum)
{
	Minhash *sketch = (Minhash *) PG_DETOAST_DATUM(datum);

	minhash_check_format(sketch->version, sketch->flags, hard_error(ERRCODE_FEATURE_NOT_SUPPORTED));
	minhash_check_scheme(sketch->scheme, hard_error(ERRCODE_FEATURE_NOT_SUPPORTED));
	return sketch;
}

Minhash *
minhash_allocate(MinhashScheme scheme, int hashes, int bits, int32 seed)
{
	Minhash header = {
		.version = MINHASH_VERSION, .scheme = scheme, .bits = bits, .hashes = hashes, .seed = seed};
	size_t size = offsetof(Minhash, data) + minhash_data_size(&header);
	Minhash *sketch = palloc0(size);

	*sketch = header;
	SET_VARSIZE(sketch, size);
	return sketch;
}

void
minhash_check_comparable(const Minhash *a, const Minhash *b)
{
	if (a->scheme != b->scheme)
		report_difference("minhash", "scheme", minhash_scheme_name(a->scheme),
						  minhash_scheme_name(b->scheme));
	if (a->hashes != b->hashes)
		report_difference("minhash", "hashes", psprintf("%d", a->hashes),
						  psprintf("%d", b->hashes));
	if (a->bits != b->bits)
		report_difference("minhash", "bits", psprintf("%d", a->bits), psprintf("%d", b->bits));
	if (a->seed != b->seed)
		report_difference("minhash", "seed", psprintf("%d", a->seed), psprintf("%d", b->seed));
	if (minhash_is_weighted(a) != minhash_is_weighted(b) && a->size > 0 && b->size > 0)
		ereport(
			ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("cannot compare a weighted minhash with a plain one"),
			errdetail("Sets with weights are hashed in another way than sets without."),
			errhint(
				"Give the plain set weights of 1 before sketching it: to_minhash(with_weights(set))."));
}

void
minhash_check_measure(const Minhash *sketch, const Measure *measure)
{
	if (minhash_is_weighted(sketch) && measure->kind != MEASURE_JACCARD &&
		measure->kind != MEASURE_CONTAINMENT)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("a weighted minhash cannot estimate the measure \"%s\"", measure->name),
				errdetail("It estimates only Jaccard similarity and containment."),
				errhint("Sketch the sets with to_simhash() instead."));
}

/* A hash of this width with every bit set. */
static uint32
hash_mask(int bits)
{
	return (UINT64CONST(1) << bits) - 1;
}

uint32
minhash_hash_at(const Minhash *sketch, int position)
{
	int first_bit = position * sketch->bits;
	const uint8 *bytes = sketch->data + first_bit / 8;
	uint32 hash = 0;

	Assert(position >= 0 && position < sketch->hashes);
	for (int i = 0; i * 8 < sketch->bits; i++)
		hash |= (uint32) bytes[i] << (i * 8);
	return (hash >> (first_bit % 8)) & hash_mask(sketch->bits);
}

void
minhash_store_hashes(Minhash *sketch, const uint32 *hashes)
{
	const int bits = sketch->bits;
	const int count = sketch->hashes;
	uint8 *next = sketch->data;
	uint64 pending = 0;
	int pending_bits = 0;

	for (int i = 0; i < count; i++)
	{
		pending |= (uint64) (hashes[i] & hash_mask(bits)) << pending_bits;
		for (pending_bits += bits; pending_bits >= 8; pending_bits -= 8, pending >>= 8)
			*next++ = (uint8) pending;
	}
	if (pending_bits > 0)
		*next = (uint8) pending;
}

/* The value of a raw minimum, which is stored with its lowest byte first. */
static inline uint32
stored_minimum(uint32 stored)
{
#ifdef WORDS_BIGENDIAN
	return pg_bswap32(stored);
#else
	return stored;
#endif
}

void
minhash_lower_minima(Minhash *sketch, const Minhash *other)
{
	uint32 *minima = (uint32 *) sketch->data;
	const uint32 *others = (const uint32 *) other->data;

	Assert(other->bits == MINHASH_RAW_BITS &&
		   minhash_data_size(other) == minhash_data_size(sketch));
	for (int i = 0; i < other->hashes; i++)
		if (stored_minimum(others[i]) < stored_minimum(minima[i]))
			minima[i] = others[i];
}

double
minhash_chance(const Minhash *sketch)
{
	/* Raw minima collide about once in 2^32 / size, far below what a sketch can resolve. */
	return sketch->bits == MINHASH_RAW_BITS ? 0 : ldexp(1, -sketch->bits);
}

int
minhash_matches(const Minhash *a, const Minhash *b)
{
	if (a->size == 0 || b->size == 0)
		return 0;
	Assert(a->hashes == b->hashes && a->bits == b->bits);
	return a->hashes - packed_mismatches(a->data, b->data, minhash_data_size(a), a->bits);
}

double
minhash_estimate(const Minhash *sketch, int matches)
{
	double by_chance = minhash_chance(sketch) * sketch->hashes;

	/* Both terms are exact, so this rounds once, as the Jaccard similarity of two sets does. */
	return matches <= by_chance ? 0 : (matches - by_chance) / (sketch->hashes - by_chance);
}

double
minhash_score(const Measure *measure, const Minhash *a, const Minhash *b)
{
	double jaccard = minhash_estimate(a, minhash_matches(a, b));
	double overlap;

	if (measure->kind == MEASURE_JACCARD || jaccard == 0)
		return jaccard;
	overlap = fmin(jaccard_measure.overlap(jaccard, a->size, b->size), fmin(a->size, b->size));
	return measure->similarity(overlap, a->size, b->size);
}

/* feature_count(minhash) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_count);
Datum
bayeslsh_minhash_count(PG_FUNCTION_ARGS)
{
	Minhash *sketch = PG_GETARG_MINHASH(0);

	if (minhash_is_weighted(sketch))
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("a weighted minhash does not know its number of features"),
				errdetail("It keeps the sum of their weights instead."),
				errhint("Use total_weight()."));
	PG_RETURN_INT64((int64) sketch->size);
}

/* total_weight(minhash) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_weight);
Datum
bayeslsh_minhash_weight(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(PG_GETARG_MINHASH(0)->size);
}
