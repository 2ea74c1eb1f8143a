/*
 * inspect.c
 *		Opening an index that a user names to one of our functions.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "compat.h"
#include "index/callbacks.h"
#include "index/check/inspect.h"

/* Refuse a relation that is something else, or nothing. */
static void
report_not_ours(Oid relation)
{
	const char *name = get_rel_name(relation);

	if (!name)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));
	ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not a bayeslsh index", name),
			errhint("Name an index that was created with USING bayeslsh."));
}

/* Raise an error unless the index has pages that we can read and trust to be complete. */
static void
check_readable(Relation index)
{
	const char *name = RelationGetRelationName(index);

	if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("index \"%s\" is partitioned, and has no pages of its own", name),
				errhint("Call the function for each relid of pg_partition_tree() where isleaf."));
	if (RELATION_IS_OTHER_TEMP(index))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access temporary index \"%s\" of another session", name));
	if (!RelationIsPermanent(index) && RecoveryInProgress())
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access unlogged index \"%s\" during recovery", name),
				errhint("Call the function on the primary."));
	if (!index->rd_index->indisvalid)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("index \"%s\" is not valid", name),
				errhint("Wait for it to be built or, if that failed, use REINDEX."));
}

Inspected
inspect_begin(Oid index_id)
{
	Oid table_id = IndexGetRelation(index_id, true);
	Inspected inspected;

	/* A stranger must not get as far as a lock. */
	if (!OidIsValid(table_id))
		report_not_ours(index_id);
	if (!compat_owns_relation(table_id))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_INDEX, get_rel_name(index_id));

	/* The table comes first, as it does for everyone, or we could deadlock. */
	inspected.table = table_open(table_id, AccessShareLock);
	inspected.index = index_open(index_id, AccessShareLock);
	if (inspected.index->rd_index->indrelid != table_id ||
		inspected.index->rd_indam->ambuild != bayeslsh_build)
		report_not_ours(index_id);
	check_readable(inspected.index);
	return inspected;
}

void
inspect_end(Inspected inspected)
{
	index_close(inspected.index, AccessShareLock);
	table_close(inspected.table, AccessShareLock);
}
