/*
 * compat.h
 *		Every difference between the PostgreSQL versions that we build against.
 */
#ifndef BAYESLSH_COMPAT_H
#define BAYESLSH_COMPAT_H

#if PG_VERSION_NUM < 150000
#error "bayeslsh needs PostgreSQL 15 or later"
#endif

#include "utils/guc.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/* Raise an error, or save it in the context and return a value.  Version 15 always raises it. */
#if PG_VERSION_NUM >= 160000
#define COMPAT_HAS_SOFT_ERRORS true
#define compat_ereturn(context, value, ...) ereturn(context, value, __VA_ARGS__)
#else
#define COMPAT_HAS_SOFT_ERRORS false
#define compat_ereturn(context, value, ...) ereport(ERROR, __VA_ARGS__)
#endif

#if PG_VERSION_NUM >= 180000
#define compat_vacuum_delay_point() vacuum_delay_point(false)
#else
#define compat_vacuum_delay_point() vacuum_delay_point()
#endif

#if PG_VERSION_NUM >= 170000
#define compat_is_autovacuum_worker() AmAutoVacuumWorkerProcess()
#else
#define compat_is_autovacuum_worker() IsAutoVacuumWorkerProcess()
#endif

/* The next datum of a sort that has no NULLs.  If it is not passed by value, it is a copy. */
#if PG_VERSION_NUM >= 160000
#define compat_tuplesort_getdatum(sort, datum)                                                     \
	tuplesort_getdatum(sort, true, true, datum, &(bool){false}, NULL)
#else
#define compat_tuplesort_getdatum(sort, datum)                                                     \
	tuplesort_getdatum(sort, true, datum, &(bool){false}, NULL)
#endif

#if PG_VERSION_NUM >= 170000
#define compat_array_length(root, array) estimate_array_length(root, array)
#else
#define compat_array_length(root, array) estimate_array_length(array)
#endif

/* Make a path lose even to those that the enable_* settings discourage.  This yields its cost. */
#if PG_VERSION_NUM >= 180000
#define compat_forbid_path(path) ((path)->disabled_nodes += 100, 100 * disable_cost)
#else
#define compat_forbid_path(path) (100 * disable_cost)
#endif

/*
 * Without this flag, a library that is first loaded during a parallel query loses the values that
 * were SET before.  Releases from before August 2024 lack it.
 */
#ifdef GUC_ALLOW_IN_PARALLEL
#define COMPAT_SETTING_FLAGS GUC_ALLOW_IN_PARALLEL
#else
#define COMPAT_SETTING_FLAGS 0
#endif

/* Does a PathKey sort from the greatest down? */
#if PG_VERSION_NUM >= 180000
#define compat_pathkey_descends(key) ((key)->pk_cmptype == COMPARE_GT)
#else
#define compat_pathkey_descends(key) ((key)->pk_strategy == BTGreaterStrategyNumber)
#endif

/* A path's cost, without what the enable_* settings add to it. */
#if PG_VERSION_NUM >= 180000
#define compat_plain_cost(path) ((path)->total_cost)
#else
#define compat_plain_cost(path) fmod((path)->total_cost, disable_cost)
#endif

/* Count one of the "Index Searches" that EXPLAIN ANALYZE shows. */
#if PG_VERSION_NUM >= 180000
#define compat_count_search(scan) ((void) ((scan)->instrument && ++(scan)->instrument->nsearches))
#else
#define compat_count_search(scan) ((void) 0)
#endif

#if PG_VERSION_NUM >= 160000
#define compat_owns_relation(relation) object_ownercheck(RelationRelationId, relation, GetUserId())
#else
#define compat_owns_relation(relation) pg_class_ownercheck(relation, GetUserId())
#endif

#if PG_VERSION_NUM >= 160000
#define compat_function_aclcheck(function)                                                         \
	object_aclcheck(ProcedureRelationId, function, GetUserId(), ACL_EXECUTE)
#else
#define compat_function_aclcheck(function) pg_proc_aclcheck(function, GetUserId(), ACL_EXECUTE)
#endif

#if PG_VERSION_NUM >= 160000
#define compat_can_set_role(member, role) member_can_set_role(member, role)
#else
#define compat_can_set_role(member, role) is_member_of_role(member, role)
#endif

/* Raise "snapshot too old" if vacuum may have taken from a page what a snapshot should see. */
#if PG_VERSION_NUM >= 170000
#define compat_snapshots_can_expire() false
#define compat_test_for_old_snapshot(snapshot, relation, buffer) ((void) 0)
#else
#define compat_snapshots_can_expire() (old_snapshot_threshold >= 0)
#define compat_test_for_old_snapshot(snapshot, relation, buffer)                                   \
	TestForOldSnapshot(snapshot, relation, BufferGetPage(buffer))
#endif

/* Give an index's expression the search_path that maintenance commands give it. */
#if PG_VERSION_NUM >= 170000
#define compat_restrict_search_path() RestrictSearchPath()
#else
#define compat_restrict_search_path() ((void) 0)
#endif

#if PG_VERSION_NUM >= 160000
#define compat_relation_file(relation) ((relation)->rd_locator)
#else
#define compat_relation_file(relation) ((relation)->rd_node)
#endif

/* What Assert() calls when it fails.  Version 16 dropped an argument. */
#if PG_VERSION_NUM >= 160000
#define report_failed_assertion(condition, file, line) ExceptionalCondition(condition, file, line)
#else
#define report_failed_assertion(condition, file, line)                                             \
	ExceptionalCondition(condition, "FailedAssertion", file, line)
#endif

#endif
