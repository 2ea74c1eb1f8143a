/*
 * spec.c
 *		What the planner asks of a search node.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"

#include "compat.h"
#include "index/node/score.h"
#include "index/node/spec.h"

/* All after the expressions goes as bytes, since a plan never leaves its server. */
#define PLAIN_START offsetof(SearchSpec, index)
#define PLAIN_BYTES (sizeof(SearchSpec) - PLAIN_START)

void
spec_store(const SearchSpec *spec, CustomScan *plan)
{
	bytea *plain = palloc(VARHDRSZ + PLAIN_BYTES);

	SET_VARSIZE(plain, VARHDRSZ + PLAIN_BYTES);
	memcpy(VARDATA(plain), (const char *) spec + PLAIN_START, PLAIN_BYTES);
	plan->custom_exprs = list_make4(spec->key, spec->condition, spec->count, spec->offset);
	plan->custom_private =
		list_make1(makeConst(BYTEAOID, -1, InvalidOid, -1, PointerGetDatum(plain), false, false));
}

SearchSpec
spec_load(const CustomScan *plan)
{
	List *expressions = plan->custom_exprs;
	const Const *plain = linitial_node(Const, plan->custom_private);
	SearchSpec spec = {linitial(expressions), lsecond(expressions), lthird(expressions),
					   lfourth(expressions)};

	memcpy((char *) &spec + PLAIN_START, VARDATA(DatumGetPointer(plain->constvalue)), PLAIN_BYTES);
	return spec;
}

int
count_filters(List *quals)
{
	int count = 0;

	while (count < list_length(quals) && !calls_a_measure(list_nth(quals, count)))
		count++;
	return count;
}
