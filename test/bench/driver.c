/*
 * driver.c
 *		The hash families and the verifiers, for the experiments that SQL has no way to ask for.
 *		driver.py builds this as a library, and calls it.
 */
#include <math.h>
#include <string.h>

#include "sketch/asymmetric.h"
#include "sketch/minhash.h"
#include "sketch/simhash.h"
#include "verify/verifier.h"

/* Values laid end to end: vectors if there are reals, else sets. */
typedef struct Rows
{
	size_t count;
	const int64_t *starts; /* of each value, and the end of the last */
	const float *reals;
	const int64_t *features;
	const double *weights; /* NULL for plain sets */
} Rows;

typedef struct Hasher
{
	Family *family;
	Centre *centre; /* NULL if the family has none */
	int units;
	size_t bytes; /* of a sketch */
} Hasher;

/* Sketches laid end to end, and the scale of each. */
typedef struct Sketched
{
	size_t count;
	uint8_t *hashes;
	Scale *scales;
} Sketched;

/* A hasher of the scheme, fitted to these rows.  NULL if no scheme has the name. */
extern Hasher *driver_hasher(const char *scheme, const Rows *rows, int hashes, int32_t seed);

/* The bytes in one of its sketches. */
extern size_t driver_sketch_bytes(const Hasher *hasher);

/* Sketch the rows, as the first or the second values of their pairs. */
extern void driver_sketch(Hasher *hasher, const Rows *rows, bool is_second, Sketched *out);

/* Score each row against one query: by the hashes that agree, or by the family's estimate. */
extern void driver_score(const Hasher *hasher, const Sketched *queries, size_t query,
						 const Sketched *rows, bool estimate, double *scores);

/* A verifier by its paper's rule, under a flat prior.  NULL if no rule has the name. */
extern Verifier *driver_verifier(const char *rule, double agreement, double error, int step,
								 int most_hashes);

/* How many hashes it compares on average, for a pair whose hashes agree at this rate. */
extern double driver_mean_hashes(const Verifier *verifier, double agreement);

/* One of the rows. */
static Content
content_at(const Rows *rows, size_t row)
{
	int64_t start = rows->starts[row];
	Content content = {.count = rows->starts[row + 1] - start};

	content.reals = rows->reals ? rows->reals + start : NULL;
	content.features = rows->features ? rows->features + start : NULL;
	content.weights = rows->weights ? rows->weights + start : NULL;
	for (size_t i = 0; i < content.count; i++)
	{
		double weight = content.weights ? content.weights[i] : 1;

		content.size += pow(content.reals ? content.reals[i] : weight, 2);
	}
	return content;
}

/* The greatest size among the rows. */
static double
largest_size(const Rows *rows)
{
	double largest = 0;

	for (size_t row = 0; row < rows->count; row++)
		largest = fmax(largest, content_at(rows, row).size);
	return largest;
}

/* The centre of some vectors. */
static Centre *
centre_of(const Rows *rows)
{
	CentreSums *sums = centre_begin(rows->starts[1]);

	for (size_t row = 0; row < rows->count; row++)
	{
		Content vector = content_at(rows, row);

		centre_add(sums, &vector);
	}
	return centre_end(sums);
}

Hasher *
driver_hasher(const char *scheme, const Rows *rows, int hashes, int32_t seed)
{
	size_t dimensions = rows->starts[1];
	Hasher hasher = {0};

	simd = simd_ops_find("auto");
	if (strcmp(scheme, "superbit") == 0)
	{
		hasher.centre = centre_of(rows);
		hasher.family = centred_family(&inner_product_measure, hadamard_projector(seed, dimensions),
									   hasher.centre);
	}
	else if (strcmp(scheme, "sign_alsh") == 0)
		hasher.family = sign_alsh_family(seed, dimensions, largest_size(rows));
	else if (strcmp(scheme, "l2_alsh") == 0)
		hasher.family = l2_alsh_family(seed, dimensions, largest_size(rows));
	else if (strcmp(scheme, "srp") == 0)
		hasher.family = simhash_family(&cosine_measure, gaussian_projector(seed));
	else if (strcmp(scheme, "independent") == 0)
		hasher.family = minhash_family(&containment_measure, seed);
	else if (strcmp(scheme, "mh_alsh") == 0)
		hasher.family = mh_alsh_family(&containment_measure, seed);
	else
		return NULL;

	hasher.units = family_chunks_for(hasher.family, hashes);
	hasher.bytes = hasher.units * family_unit_bytes(hasher.family);
	return memcpy(host_alloc(sizeof(Hasher)), &hasher, sizeof(Hasher));
}

size_t
driver_sketch_bytes(const Hasher *hasher)
{
	return hasher->bytes;
}

void
driver_sketch(Hasher *hasher, const Rows *rows, bool is_second, Sketched *out)
{
	Family *family = hasher->family;

	for (size_t row = 0; row < rows->count; row++)
	{
		Content content = content_at(rows, row);

		content.is_second = is_second;
		out->scales[row].size = content.size;
		out->scales[row].radius = hasher->centre ? centre_radius(hasher->centre, &content) : 0;
		for (int first = 0; first < hasher->units; first += FAMILY_MAX_UNITS)
		{
			int count = (int) fmin(FAMILY_MAX_UNITS, hasher->units - first);

			family->hash(family, &content, (UnitRun){PURPOSE_VERIFY, first, count},
						 out->hashes + row * hasher->bytes + first * family_unit_bytes(family));
		}
	}
}

/* The share of their hashes on which two sketches agree. */
static double
agreement_of(const Hasher *hasher, const uint8_t *a, const uint8_t *b)
{
	int differing = 0;

	if (hasher->family->hash_bits == 8)
		for (size_t i = 0; i < hasher->bytes; i++)
			differing += a[i] != b[i];
	else
		for (size_t i = 0; i < hasher->bytes; i += sizeof(uint64_t))
		{
			uint64_t words[2];

			memcpy(&words[0], a + i, sizeof(uint64_t));
			memcpy(&words[1], b + i, sizeof(uint64_t));
			differing += __builtin_popcountll(words[0] ^ words[1]);
		}
	return 1 - (double) differing / (hasher->units * family_unit_hashes(hasher->family));
}

void
driver_score(const Hasher *hasher, const Sketched *queries, size_t query, const Sketched *rows,
			 bool estimate, double *scores)
{
	const Family *family = hasher->family;
	double chance = family_chance(family, family->hash_bits);

	for (size_t row = 0; row < rows->count; row++)
	{
		scores[row] = agreement_of(hasher, queries->hashes + query * hasher->bytes,
								   rows->hashes + row * hasher->bytes);
		if (estimate)
			scores[row] = family->similarity(family, (scores[row] - chance) / (1 - chance),
											 queries->scales[query], rows->scales[row]);
	}
}

Verifier *
driver_verifier(const char *rule, double agreement, double error, int step, int most_hashes)
{
	static const Rule *const rules[] = {&bayes_rule, &sprt_rule, &ci_rule, &hybrid_rule, NULL};
	Prior flat = {{0}};
	Problem problem = {.agreement = agreement, .prior = &flat};

	prior_finish(&flat);
	for (int hashes = step; hashes <= most_hashes; hashes += step)
		looks_add(&problem.looks, hashes);
	for (int i = 0; rules[i]; i++)
		if (strcmp(rule, rules[i]->name) == 0)
			return verifier_uncalibrated(rules[i], &problem, error);
	return NULL;
}

double
driver_mean_hashes(const Verifier *verifier, double agreement)
{
	const Looks *looks = &verifier->looks;
	size_t length = table_length(looks);
	uint8_t *table = host_alloc(length);
	double *ends = host_alloc(length * sizeof(double));
	double mean = looks->hashes[0];

	/* Each outcome of the first look has its own table, and adds what the later looks cost it. */
	for (int matches = 0; matches <= looks->hashes[0]; matches++)
	{
		memcpy(table, verifier_table(verifier, matches), length);
		for (int other = 0; other <= looks->hashes[0]; other++)
			table[other] = other == matches ? table[other] : ACTION_DROP;
		table_outcomes(looks, table, agreement, ends);
		for (int look = 1; look < looks->count; look++)
			for (int entry = looks->offset[look]; entry < looks->offset[look + 1]; entry++)
				mean += ends[entry] * (looks->hashes[look] - looks->hashes[0]);
	}
	host_free(table);
	host_free(ends);
	return mean;
}
