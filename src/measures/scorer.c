/*
 * scorer.c
 *		The similarity of two Datums.
 */
#include "postgres.h"

#include <math.h>

#include "utils/memutils.h"

#include "compat.h"
#include "measures/resemblance.h"
#include "measures/scorer.h"
#include "simd/ops.h"
#include "types/minhash.h"
#include "types/simhash.h"
#include "types/vector.h"

/*
 * To remember a value is to copy it, which is wasted on the side that changes with every call.  So
 * after EAGER_MISSES misses in a row, only one value in RETRY_INTERVAL is remembered.
 */
#define EAGER_MISSES 2
#define RETRY_INTERVAL 16

/* A value, ready to be measured. */
typedef union Operand
{
	Content content;
	const Minhash *minhash;
	const Simhash *simhash;
	SetGroup group;
} Operand;

/* What is remembered of one of the two values. */
typedef struct ScorerSide
{
	MemoryContext context; /* holds the value and the operand */
	struct varlena *value; /* as it was passed, perhaps toasted; NULL if there is none */
	Operand operand;
	bool is_group;
	bool fixed;
	uint32 misses; /* since the last hit */
} ScorerSide;

struct Scorer
{
	const Measure *measure;
	ValueKind kind;
	ScorerSide sides[2];
};

Scorer *
scorer_create(const Measure *measure, ValueKind kind)
{
	Scorer *scorer = palloc0(sizeof(Scorer));

	scorer->measure = measure;
	scorer->kind = kind == VALUE_ARRAY && measure->products ? VALUE_VECTOR : kind;
	scorer->sides[1].is_group = measure->kind == MEASURE_RESEMBLANCE;
	for (int i = 0; i < 2; i++)
		scorer->sides[i].context =
			AllocSetContextCreate(CurrentMemoryContext, "bayeslsh operand", ALLOCSET_SMALL_SIZES);
	return scorer;
}

void
scorer_destroy(Scorer *scorer)
{
	for (int i = 0; i < 2; i++)
		MemoryContextDelete(scorer->sides[i].context);
	pfree(scorer);
}

void
scorer_fix(Scorer *scorer, int side)
{
	Assert(side == 0 || side == 1);
	scorer->sides[side].fixed = true;
}

/* Read a value into the current context.  The operand may point into the value. */
static void
read_operand(const Scorer *scorer, const ScorerSide *side, Datum value, Operand *operand)
{
	if (side->is_group)
	{
		operand->group = set_group_of_array(value);
		return;
	}
	switch (scorer->kind)
	{
		case VALUE_VECTOR:
			operand->content = vector_content(value);
			break;
		case VALUE_MINHASH:
			operand->minhash = DatumGetMinhash(value);
			minhash_check_measure(operand->minhash, scorer->measure);
			break;
		case VALUE_SIMHASH:
			operand->simhash = DatumGetSimhash(value);
			break;
		default:
			operand->content = value_set(scorer->kind, value, scorer->measure);
			break;
	}
}

/* Is this the value that a side remembers? */
static bool
is_remembered(const ScorerSide *side, const struct varlena *value)
{
	if (!side->value)
		return false;
	return side->fixed || (VARSIZE_ANY(value) == VARSIZE_ANY(side->value) &&
						   memcmp(value, side->value, VARSIZE_ANY(value)) == 0);
}

/* Read a value into a side's own memory. */
static void
remember(const Scorer *scorer, ScorerSide *side, const struct varlena *value)
{
	MemoryContext caller_context = MemoryContextSwitchTo(side->context);
	struct varlena *copy;

	/* A scorer can outlive an error, in a PL/pgSQL block that catches it. */
	side->value = NULL;
	MemoryContextReset(side->context);
	copy = memcpy(palloc(VARSIZE_ANY(value)), value, VARSIZE_ANY(value));
	read_operand(scorer, side, PointerGetDatum(copy), &side->operand);
	side->value = copy;
	MemoryContextSwitchTo(caller_context);
}

/* The operand for a value: the side's, or else one that is read into "uncached". */
static const Operand *
find_operand(const Scorer *scorer, ScorerSide *side, Datum datum, Operand *uncached)
{
	const struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	if (is_remembered(side, value))
	{
		side->misses = 0;
		return &side->operand;
	}

	/* A value that is pointed to in memory can change in place.  One on disk cannot. */
	side->misses++;
	if ((side->misses <= EAGER_MISSES || side->misses % RETRY_INTERVAL == 0) &&
		(!VARATT_IS_EXTERNAL(value) || VARATT_IS_EXTERNAL_ONDISK(value)))
	{
		remember(scorer, side, value);
		return &side->operand;
	}
	read_operand(scorer, side, datum, uncached);
	return uncached;
}

/* A vector's elements as doubles, which is what a cast to float8[] would give. */
static const double *
as_doubles(const Content *vector)
{
	double *doubles;

	if (!vector->reals)
		return vector->doubles;
	doubles = palloc(vector->count * sizeof(double));
	for (size_t i = 0; i < vector->count; i++)
		doubles[i] = vector->reals[i];
	return doubles;
}

/* The similarity of two sets or vectors.  A join takes the same steps, so they agree at a tie. */
static double
score_contents(const Scorer *scorer, const Content *a, const Content *b)
{
	double overlap;

	if (scorer->kind == VALUE_VECTOR)
		vector_check_dimensions(a->count, b->count);
	if (a->size == 0 || b->size == 0)
		return 0;

	if (a->reals && b->reals)
		overlap = simd->dot_reals(a->reals, b->reals, a->count);
	else if (scorer->kind == VALUE_VECTOR)
		overlap = simd->dot_doubles(as_doubles(a), as_doubles(b), a->count);
	else
		overlap = sets_overlap(a, b, scorer->measure);
	return scorer->measure->similarity(overlap, a->size, b->size);
}

double
scorer_score(Scorer *scorer, Datum first, Datum second)
{
	Operand uncached[2];
	const Operand *a = find_operand(scorer, &scorer->sides[0], first, &uncached[0]);
	const Operand *b = find_operand(scorer, &scorer->sides[1], second, &uncached[1]);

	if (scorer->sides[1].is_group)
		return b->group.members > 0 ? resemblance_with(&b->group, &a->content, 0) : NAN;
	switch (scorer->kind)
	{
		case VALUE_MINHASH:
			minhash_check_comparable(a->minhash, b->minhash);
			return minhash_score(scorer->measure, a->minhash, b->minhash);
		case VALUE_SIMHASH:
			simhash_check_comparable(a->simhash, b->simhash);
			return simhash_score(scorer->measure, a->simhash, b->simhash);
		default:
			return score_contents(scorer, &a->content, &b->content);
	}
}
