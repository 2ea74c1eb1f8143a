/*
 * minhash_features.c
 *		A minhash as the input of a linear learner.
 *
 * A hash of b bits becomes 2^b columns, of which one is set.  The inner product of two such rows
 * is the number of hashes on which the sketches agree, so a linear model of them approximates a
 * kernel machine under Jaccard similarity.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "types/minhash.h"

#define MAX_EXPANDED_BITS 16

StaticAssertDecl((int64) MINHASH_MAX_HASHES << MAX_EXPANDED_BITS <= PG_INT32_MAX,
				 "a column's number must fit an integer");

/* How many columns are set.  The empty set has none, since it is like nothing, not even itself. */
static int
count_columns(const Minhash *sketch)
{
	if (sketch->bits > MAX_EXPANDED_BITS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("minhash is too wide to expand into features"),
				errdetail("Its hashes have %d bits, and the most is %d.", sketch->bits,
						  MAX_EXPANDED_BITS),
				errhint("Make it with bits => 8, which is the default."));
	return sketch->size > 0 ? sketch->hashes : 0;
}

/* The column that a hash sets.  They count from 1, as LIBSVM's do. */
static int32
column_of(const Minhash *sketch, int position)
{
	return (position << sketch->bits) + (int32) minhash_hash_at(sketch, position) + 1;
}

/* minhash_features(minhash) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_features);
Datum
bayeslsh_minhash_features(PG_FUNCTION_ARGS)
{
	const Minhash *sketch = PG_GETARG_MINHASH(0);
	int count = count_columns(sketch);
	Datum *columns = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
		columns[i] = Int32GetDatum(column_of(sketch, i));
	PG_RETURN_ARRAYTYPE_P(
		construct_array(columns, count, INT4OID, sizeof(int32), true, TYPALIGN_INT));
}

/* to_libsvm(float8, minhash) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_to_libsvm);
Datum
bayeslsh_to_libsvm(PG_FUNCTION_ARGS)
{
	double label = PG_GETARG_FLOAT8(0);
	const Minhash *sketch = PG_GETARG_MINHASH(1);
	int count = count_columns(sketch);
	/* Unlike float8out(), this does not depend on a setting. */
	char *digits = double_to_shortest_decimal(label);
	StringInfoData line;

	if (!isfinite(label))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("label must be finite"),
				errdetail("It is %s.", digits), errhint("Leave out the rows that have no label."));

	initStringInfo(&line);
	appendStringInfoString(&line, digits);
	for (int i = 0; i < count; i++)
		appendStringInfo(&line, " %d:1", column_of(sketch, i));
	PG_RETURN_TEXT_P(cstring_to_text_with_len(line.data, line.len));
}
