/*
 * handler.c
 *		What the bayeslsh access method can do.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "index/callbacks.h"

/* Answer pg_index_column_has_property() where the server cannot.  Every class has a distance. */
static bool
property(Oid index, int column, IndexAMProperty which, const char *name, bool *result,
		 bool *is_null)
{
	if (which != AMPROP_DISTANCE_ORDERABLE || column == 0)
		return false;
	*result = true;
	return true;
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_handler);
Datum
bayeslsh_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	/* The classes list the distances, by which a custom scan orders.  The index holds NULLs too. */
	routine->amcanorderbyop = true;
	routine->amoptionalkey = true;
	routine->amusemaintenanceworkmem = true;
	routine->amparallelvacuumoptions =
		VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_CLEANUP;

	routine->ambuild = bayeslsh_build;
	routine->ambuildempty = bayeslsh_build_empty;
	routine->ambuildphasename = bayeslsh_build_phase_name;
	routine->aminsert = bayeslsh_insert;
	routine->ambulkdelete = bayeslsh_bulk_delete;
	routine->amvacuumcleanup = bayeslsh_vacuum_cleanup;
	routine->amcostestimate = bayeslsh_cost_estimate;
	routine->amoptions = bayeslsh_options;
	routine->amproperty = property;
	routine->amvalidate = bayeslsh_validate;
	routine->ambeginscan = bayeslsh_begin_scan;
	routine->amrescan = bayeslsh_rescan;
	routine->amgettuple = bayeslsh_get_tuple;
	routine->amgetbitmap = bayeslsh_get_bitmap;
	routine->amendscan = bayeslsh_end_scan;
	PG_RETURN_POINTER(routine);
}
