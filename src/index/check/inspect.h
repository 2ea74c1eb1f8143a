/*
 * inspect.h
 *		Opening an index that a user names to one of our functions.
 */
#ifndef BAYESLSH_INDEX_CHECK_INSPECT_H
#define BAYESLSH_INDEX_CHECK_INSPECT_H

#include "utils/relcache.h"

typedef struct Inspected
{
	Relation table;
	Relation index;
} Inspected;

/*
 * Open an index and its table, with locks that let writers go on.  Raise an error unless it is a
 * bayeslsh index whose pages this session can read, on a table that the caller owns.
 */
extern Inspected inspect_begin(Oid index_id);

/* Close both, and release the locks. */
extern void inspect_end(Inspected inspected);

#endif
