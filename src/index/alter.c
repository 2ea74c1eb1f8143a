/*
 * alter.c
 *		Checking the options that ALTER INDEX leaves.
 *
 * An access method is asked about options without being told the column's type.  So they are
 * checked against it when the catalog has been changed.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "index/alter.h"
#include "index/callbacks.h"
#include "index/layout.h"

static object_access_hook_type next_hook;

/* Raise an error if an index is ours, and could not be built with the options that it now has. */
static void
check_options(Oid index)
{
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	/* The caches do not show the current command's change yet. */
	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(index));
	scan = systable_beginscan(classes, ClassOidIndexId, true, SnapshotSelf, 1, &key);
	tuple = systable_getnext(scan);
	if (HeapTupleIsValid(tuple) &&
		((Form_pg_class) GETSTRUCT(tuple))->relam == get_index_am_oid("bayeslsh", true))
		layout_choose(get_atttype(index, 1),
					  extractRelOptions(tuple, RelationGetDescr(classes), bayeslsh_options));
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
}

static void
on_object_access(ObjectAccessType access, Oid catalog, Oid object, int column, void *argument)
{
	if (next_hook)
		next_hook(access, catalog, object, column, argument);
	if (access == OAT_POST_ALTER && catalog == RelationRelationId && column == 0 &&
		get_rel_relkind(object) == RELKIND_INDEX)
		check_options(object);
}

void
alter_install_hook(void)
{
	next_hook = object_access_hook;
	object_access_hook = on_object_access;
}
