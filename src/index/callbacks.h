/*
 * callbacks.h
 *		The functions of the index access method.  README.md describes the index.
 */
#ifndef BAYESLSH_INDEX_CALLBACKS_H
#define BAYESLSH_INDEX_CALLBACKS_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

extern IndexBuildResult *bayeslsh_build(Relation heap, Relation index, IndexInfo *info);
extern void bayeslsh_build_empty(Relation index);
extern char *bayeslsh_build_phase_name(int64 phase);

extern bool bayeslsh_insert(Relation index, Datum *values, bool *is_null, ItemPointer tid,
							Relation heap, IndexUniqueCheck unique, bool unchanged,
							IndexInfo *info);

extern IndexBulkDeleteResult *bayeslsh_bulk_delete(IndexVacuumInfo *info,
												   IndexBulkDeleteResult *stats,
												   IndexBulkDeleteCallback is_dead, void *argument);
extern IndexBulkDeleteResult *bayeslsh_vacuum_cleanup(IndexVacuumInfo *info,
													  IndexBulkDeleteResult *stats);

extern IndexScanDesc bayeslsh_begin_scan(Relation index, int key_count, int order_count);
extern void bayeslsh_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders,
							int order_count);
extern bool bayeslsh_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 bayeslsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void bayeslsh_end_scan(IndexScanDesc scan);

extern void bayeslsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
								   Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
								   double *correlation, double *pages);

extern bytea *bayeslsh_options(Datum options, bool validate);
extern bool bayeslsh_validate(Oid operator_class);

#endif
