/*
 * column_template.h
 *		The routines on bit columns, for vectors of any width.  Include it after float_template.h.
 */

/* The same as a Vector, at the address of any word, or of any byte. */
typedef Vector WordVector __attribute__((aligned(8), may_alias));
typedef Lanes ByteLanes __attribute__((aligned(1), may_alias));

/* How many words ahead to fetch each column. */
#define COLUMN_PREFETCH_WORDS (2 * COUNTED_WORDS)

INLINE_ROUTINE Vector
column_at(const uint64_t *words, size_t start)
{
	__builtin_prefetch(words + start + COLUMN_PREFETCH_WORDS);
	return *(const WordVector *) (words + start);
}

/* Add four columns to the two lowest planes, and return the carry into the third. */
INLINE_ROUTINE Vector
add_four_columns(Vector *planes, const uint64_t *words, const size_t *starts)
{
	Vector first = vector_add(&planes[0], column_at(words, starts[0]), column_at(words, starts[1]));
	Vector second =
		vector_add(&planes[0], column_at(words, starts[2]), column_at(words, starts[3]));

	return vector_add(&planes[1], first, second);
}

/* The same for eight, and three planes. */
INLINE_ROUTINE Vector
add_eight_columns(Vector *planes, const uint64_t *words, const size_t *starts)
{
	Vector first = add_four_columns(planes, words, starts);

	return vector_add(&planes[2], first, add_four_columns(planes, words, starts + 4));
}

INLINE_ROUTINE void
carry_into(Vector *planes, int first, int count, Vector carry)
{
#pragma GCC unroll 16
	for (int plane = first; plane < count; plane++)
	{
		Vector next = planes[plane] & carry;

		planes[plane] ^= carry;
		carry = next;
	}
}

/* With a constant count, the planes stay in registers. */
INLINE_ROUTINE bool
add_columns_in(const ColumnSum *sum, const uint64_t *words, uint32_t least, RowCounts *counts,
			   const int count)
{
	bool any = false;

	for (int word = 0; word < COUNTED_WORDS; word += VECTOR_WORDS)
	{
		const size_t *starts = sum->starts;
		Vector planes[WIDE_PLANES] = {{0}};
		Vector reached = ~(Vector){0};

		for (int bit = 0; bit < sum->bits; bit++)
		{
			const size_t *end = starts + sum->columns[bit];

#pragma GCC unroll 16
			for (int plane = count - 1; plane > 0; plane--)
				planes[plane] = planes[plane - 1];
			planes[0] = (Vector){0};
			for (; end - starts >= 16; starts += 16)
			{
				Vector first = add_eight_columns(planes, words + word, starts);
				Vector second = add_eight_columns(planes, words + word, starts + 8);

				carry_into(planes, 4, count, vector_add(&planes[3], first, second));
			}
			for (; starts < end; starts += COLUMNS_AT_ONCE)
				carry_into(planes, 2, count, add_four_columns(planes, words + word, starts));
		}

		/* From the lowest bit up: is the sum so far at least as much of least? */
#pragma GCC unroll 16
		for (int plane = 0; plane < count; plane++)
		{
			Vector is_clear = (Vector){0} + ((uint64_t) (least >> plane & 1) - 1);

			reached = (planes[plane] & reached) | (is_clear & (planes[plane] | reached));
		}
		any |= !vector_is_zero(reached);
		*(WordVector *) (counts->reached + word) = reached;
		if (VECTOR_WORDS == COUNTED_WORDS && !any)
			break;
#pragma GCC unroll 16
		for (int plane = 0; plane < count; plane++)
			*(WordVector *) (counts->planes[plane] + word) = planes[plane];
	}
	return any;
}

static ROUTINE bool
add_columns(const ColumnSum *sum, const uint64_t *words, uint32_t least, RowCounts *counts)
{
	if (least >> sum->planes != 0)
		return false;
	if (sum->planes == NARROW_PLANES)
		return add_columns_in(sum, words, least, counts, NARROW_PLANES);
	return add_columns_in(sum, words, least, counts, WIDE_PLANES);
}

static ROUTINE void
count_bytes(const RowCounts *counts, int planes, uint8_t *bytes)
{
	for (int word = 0; word < COUNTED_WORDS; word++, bytes += 64)
	{
		uint8_t spread[64] = {0};
		uint64_t too_many = 0;

		for (int plane = NARROW_PLANES; plane < planes; plane++)
			too_many |= counts->planes[plane][word];
#pragma GCC unroll 8
		for (int plane = 0; plane < NARROW_PLANES; plane++)
			spread_bits(counts->planes[plane][word] | too_many, 1 << plane, spread);
		memcpy(bytes, spread, sizeof(spread));
	}
}

static ROUTINE void
grade_counts(const CountRatio *ratio, const uint8_t *counts, const uint8_t *sizes, size_t rows,
			 uint8_t *grades)
{
	const CountRatio own = *ratio;

	for (size_t next = 0; next < rows; next += sizeof(Lanes))
	{
		/* The last vector may overlap the one before. */
		size_t first = next + sizeof(Lanes) <= rows ? next : rows - sizeof(Lanes);
		Lanes four_counts = *(const ByteLanes *) (counts + first);
		Lanes four_sizes = *(const ByteLanes *) (sizes + first);
		Lanes four_grades = {0};

#pragma GCC unroll 4
		for (int shift = 0; shift < 32; shift += 8)
		{
			Lanes size = four_sizes >> shift & 0xff;
			Lanes is_row = (Lanes) (size - 1 < own.most);
			Lanes whole = lanes_min(four_counts >> shift & 0xff, size);
			Floats count = __builtin_convertvector((Integers) whole, Floats);
			Floats divisor = own.constant + own.per_count * count +
							 own.per_size * __builtin_convertvector(
												(Integers) (size - (Lanes) (size == 0)), Floats);
			Lanes grade;

			if (own.squares)
				count *= count;
			grade = (Lanes) __builtin_convertvector(count * own.scale / divisor, Integers) + 2 +
					(Lanes) (whole == 0);
			four_grades |= ((lanes_min(grade, (Lanes){0} + own.most) & is_row) | (size & ~is_row))
						   << shift;
		}
		*(ByteLanes *) (grades + first) = four_grades;
	}
}
