/*
 * float_template.h
 *		The routines on floating-point numbers, for vectors of any width.
 *
 * Each number goes through the same IEEE operations in the same order at every width, so the
 * results are the same too.  The including file first defines what compare_template.h needs, and:
 *
 *		Lanes			a compiler vector of uint32_t, as wide as Vector
 *		lanes_min(a, b)
 *		lanes_permute(a, from), whose lane i is a[from[i]]
 *		vector_widen(floats), the bits of VECTOR_WORDS floats made doubles
 *		lanes_top_bits(a), whose bit i is the top bit of lane i
 */
#include <string.h>

#define LANES (sizeof(Lanes) / sizeof(uint32_t))
#define SIGN_BIT 0x80000000U

typedef int32_t Integers __attribute__((vector_size(sizeof(Lanes))));
typedef float Floats __attribute__((vector_size(sizeof(Lanes))));
typedef double Doubles __attribute__((vector_size(sizeof(Lanes))));

/* The same, at any address. */
typedef Lanes LooseLanes __attribute__((aligned(4), may_alias));
typedef Floats LooseFloats __attribute__((aligned(4), may_alias));
typedef Doubles LooseDoubles __attribute__((aligned(4), may_alias));

/* A dot product is summed in this many parts, whatever the width of a vector. */
#define DOT_PARTS 32
#define DOT_VECTORS (DOT_PARTS / VECTOR_WORDS)

/* Lane i holds i. */
INLINE_ROUTINE Lanes
lane_numbers(void)
{
	static const uint32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

	return *(const LooseLanes *) numbers;
}

/* Add up the parts, by halves. */
INLINE_ROUTINE double
add_parts(Doubles *parts)
{
	double lanes[VECTOR_WORDS];

#pragma GCC unroll 8
	for (int half = DOT_VECTORS / 2; half > 0; half /= 2)
#pragma GCC unroll 16
		for (int v = 0; v < half; v++)
			parts[v] += parts[v + half];
	memcpy(lanes, parts, sizeof(lanes));
	for (int half = VECTOR_WORDS / 2; half > 0; half /= 2)
		for (int lane = 0; lane < half; lane++)
			lanes[lane] += lanes[lane + half];
	return lanes[0];
}

/* A vector of elements, which are floats if they are 4 bytes wide. */
INLINE_ROUTINE Doubles
load_doubles(const char *elements, size_t width)
{
	if (width == sizeof(double))
		return *(const LooseDoubles *) elements;
	return (Doubles) vector_widen((const float *) elements);
}

/* Add DOT_PARTS products, one to each part. */
INLINE_ROUTINE void
add_products(Doubles *parts, const char *a, const char *b, size_t width)
{
#pragma GCC unroll 32
	for (size_t v = 0; v < DOT_VECTORS; v++)
		parts[v] += load_doubles(a + v * VECTOR_WORDS * width, width) *
					load_doubles(b + v * VECTOR_WORDS * width, width);
}

INLINE_ROUTINE double
dot(const char *a, const char *b, size_t count, size_t width)
{
	Doubles parts[DOT_VECTORS] = {{0}};
	size_t whole = count / DOT_PARTS * DOT_PARTS * width;

	for (size_t at = 0; at < whole; at += DOT_PARTS * width)
		add_products(parts, a + at, b + at, width);
	if (whole < count * width)
	{
		char padded[2][DOT_PARTS * sizeof(double)];

		memset(padded[0], 0, DOT_PARTS * width);
		memset(padded[1], 0, DOT_PARTS * width);
		memcpy(padded[0], a + whole, count * width - whole);
		memcpy(padded[1], b + whole, count * width - whole);
		add_products(parts, padded[0], padded[1], width);
	}
	return add_parts(parts);
}

static ROUTINE double
dot_reals(const float *a, const float *b, size_t count)
{
	return dot((const char *) a, (const char *) b, count, sizeof(float));
}

static ROUTINE double
dot_doubles(const double *a, const double *b, size_t count)
{
	return dot((const char *) a, (const char *) b, count, sizeof(double));
}

/* A term for each lane.  It is 0 where both numbers are. */
INLINE_ROUTINE Doubles
terms_of(Term term, Doubles a, Doubles b)
{
	/* Too small to change a sum of floats, unless that is zero. */
	const double tiny = 0x1p-300;
	Vector a_is_less = (Vector) (a < b);

	if (term == TERM_SQUARED_DIFFERENCE)
		return (a - b) * (a - b);
	if (term == TERM_CHI_SQUARED)
		return (a - b) * (a - b) / (a + b + tiny);
	if (term == TERM_MINIMUM)
		return (Doubles) (((Vector) a & a_is_less) | ((Vector) b & ~a_is_less));
	return 2 * a * b / (a + b + tiny);
}

/* Add DOT_PARTS terms, one to each part. */
INLINE_ROUTINE void
add_terms(Doubles *parts, Term term, const float *a, const float *b)
{
#pragma GCC unroll 32
	for (size_t v = 0; v < DOT_VECTORS; v++)
		parts[v] += terms_of(term, (Doubles) vector_widen(a + v * VECTOR_WORDS),
							 (Doubles) vector_widen(b + v * VECTOR_WORDS));
}

INLINE_ROUTINE double
sum_of(Term term, const float *a, const float *b, size_t count)
{
	Doubles parts[DOT_VECTORS] = {{0}};
	size_t whole = count / DOT_PARTS * DOT_PARTS;

	for (size_t at = 0; at < whole; at += DOT_PARTS)
		add_terms(parts, term, a + at, b + at);
	if (whole < count)
	{
		float padded[2][DOT_PARTS] = {{0}};

		memcpy(padded[0], a + whole, (count - whole) * sizeof(float));
		memcpy(padded[1], b + whole, (count - whole) * sizeof(float));
		add_terms(parts, term, padded[0], padded[1]);
	}
	return add_parts(parts);
}

/* Each term gets a loop of its own. */
static ROUTINE double
sum_terms(Term term, const float *a, const float *b, size_t count)
{
	if (term == TERM_SQUARED_DIFFERENCE)
		return sum_of(TERM_SQUARED_DIFFERENCE, a, b, count);
	if (term == TERM_CHI_SQUARED)
		return sum_of(TERM_CHI_SQUARED, a, b, count);
	if (term == TERM_MINIMUM)
		return sum_of(TERM_MINIMUM, a, b, count);
	return sum_of(TERM_HARMONIC_MEAN, a, b, count);
}

static ROUTINE void
add_scaled(float *sums, const float *values, float factor, size_t count)
{
	host_assert(count % 16 == 0);
	for (size_t i = 0; i < count; i += LANES)
		*(LooseFloats *) (sums + i) += *(const LooseFloats *) (values + i) * factor;
}

/* Flip the signs that the bits name, and take the steps of the transform that stay in a vector. */
INLINE_ROUTINE Floats
hadamard_within(Floats values, uint32_t flips)
{
	const Lanes lanes = lane_numbers();

	values = (Floats) ((Lanes) values ^ (((Lanes){0} + flips) >> lanes << 31));
#pragma GCC unroll 4
	for (int level = 0; (1U << level) < LANES; level++)
		values = (Floats) lanes_permute((Lanes) values, lanes ^ (1U << level)) +
				 (Floats) ((Lanes) values ^ (lanes >> level << 31));
	return values;
}

static ROUTINE void
hadamard(float *values, const uint32_t *flips, size_t count)
{
	LooseFloats *vectors = (LooseFloats *) values;
	size_t vector_count = count / LANES;
	size_t span = 1;

	host_assert(count >= 32 && (count & (count - 1)) == 0);
	for (size_t v = 0; v < vector_count; v++)
		vectors[v] = hadamard_within(vectors[v], flips[v * LANES / 32] >> (v * LANES % 32));

	/* Two steps at a time halve the loads and stores. */
	for (; span * 4 <= vector_count; span *= 4)
	{
		for (size_t v = 0; v < vector_count; v = (v + 3 * span + 1) & ~(3 * span))
		{
			Floats sum01 = vectors[v] + vectors[v + span];
			Floats difference01 = vectors[v] - vectors[v + span];
			Floats sum23 = vectors[v + 2 * span] + vectors[v + 3 * span];
			Floats difference23 = vectors[v + 2 * span] - vectors[v + 3 * span];

			vectors[v] = sum01 + sum23;
			vectors[v + span] = difference01 + difference23;
			vectors[v + 2 * span] = sum01 - sum23;
			vectors[v + 3 * span] = difference01 - difference23;
		}
	}
	for (size_t v = 0; span < vector_count && v < span; v++)
	{
		Floats sum = vectors[v] + vectors[v + span];

		vectors[v + span] = vectors[v] - vectors[v + span];
		vectors[v] = sum;
	}
}

static ROUTINE void
pack_signs(const float *values, size_t count, uint8_t *bytes)
{
	host_assert(count % 16 == 0);
	for (size_t first = 0; first < count; first += 16)
	{
		uint32_t bits = 0;

#pragma GCC unroll 8
		for (size_t at = 0; at < 16; at += LANES)
			bits |= lanes_top_bits((Lanes) (*(const LooseFloats *) (values + first + at) > 0))
					<< at;
		*bytes++ = bits;
		*bytes++ = bits >> 8;
	}
}

/* The natural logarithm of positive, normal numbers, to about a float's precision. */
INLINE_ROUTINE Floats
floats_log(Floats x)
{
	/* Split x into a power of two and a factor between the roots of 1/2 and 2. */
	Integers exponent = ((Integers) x - 0x3f3504f3) >> 23;
	Floats factor = (Floats) ((Lanes) x - ((Lanes) exponent << 23));
	Floats s = (factor - 1) / (factor + 1);
	Floats z = s * s;

	return __builtin_convertvector(exponent, Floats) * 0.69314718F +
		   s * (2 + z * (0.66666667F + z * (0.4F + z * 0.28571429F)));
}

/* Two uniform numbers strictly between 0 and 1, from the halves of a hash of the key. */
INLINE_ROUTINE void
two_uniforms(Lanes key, Floats *first, Floats *second)
{
	key = (key ^ (key >> 16)) * REMIX_FIRST;
	key = (key ^ (key >> 15)) * REMIX_SECOND;
	key ^= key >> 16;
	*first = (__builtin_convertvector((Integers) (key >> 16), Floats) + 0.5F) * 0x1p-16F;
	*second = (__builtin_convertvector((Integers) (key & 0xffff), Floats) + 0.5F) * 0x1p-16F;
}

/*
 * Ioffe's improved consistent weighted sampling.  step is the paper's r, shift its beta, level its
 * t, and the result the log of its a, as an integer that sorts the same way.
 */
INLINE_ROUTINE Lanes
weighted_hash(Lanes key, float log_weight)
{
	Floats u[6];
	Floats step;
	Floats position;
	Floats level;
	Lanes bits;

#pragma GCC unroll 3
	for (size_t i = 0; i < 3; i++)
		two_uniforms(key + (uint32_t) (i * 0x9e3779b9U), &u[2 * i], &u[2 * i + 1]);
	step = -floats_log(u[0] * u[1]);
	position = log_weight / step + u[4];
	level = __builtin_convertvector(__builtin_convertvector(position, Integers), Floats);
	level += __builtin_convertvector((Integers) (level > position), Floats);
	bits = (Lanes) (floats_log(-floats_log(u[2] * u[3])) - step * (level - u[4] + 1));
	return bits ^ ((Lanes) ((Integers) bits >> 31) | SIGN_BIT);
}

static ROUTINE void
weighted_lower(const uint32_t *codes, const float *log_weights, size_t count,
			   const uint32_t *multipliers, uint32_t *minima)
{
	for (size_t lane = 0; lane < MINHASH_LANES; lane += LANES)
	{
		Lanes factors = *(const LooseLanes *) (multipliers + lane);
		Lanes least = *(LooseLanes *) (minima + lane);

		for (size_t i = 0; i < count; i++)
			least = lanes_min(least, weighted_hash(factors * codes[i], log_weights[i]));
		*(LooseLanes *) (minima + lane) = least;
	}
}
