/*
 * check.c
 *		bayeslsh_index_check(): is an index whole, and does it agree with its table?
 *
 * The snapshot is taken before the index is read.  A row that it sees was indexed by then, and
 * vacuum must leave it be, so its slot and its entries hold still whatever else changes.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "common/pg_prng.h"
#include "executor/tuptable.h"
#include "lib/bloomfilter.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"

#include "compat.h"
#include "index/check/inspect.h"
#include "index/check/structure.h"

/* The columns of the sort that brings the slots into the table's order. */
typedef enum CheckColumn
{
	SORT_TID,
	SORT_SLOT,
	SORT_COLUMNS
} CheckColumn;

/* The slots that name one TID. */
typedef struct Holders
{
	int64 count;
	Slot slot; /* of the last */
} Holders;

typedef struct Checker
{
	Hasher *hasher;
	MemoryContext row_context;
	bloom_filter *entries;

	Tuplesortstate *sort;
	TupleTableSlot *input;
	TupleTableSlot *next; /* the first of the sort that has not been taken; empty at its end */

	/* HOT chains bring a block's TIDs out of order, so its slots are taken all at once. */
	BlockNumber block;
	Holders holders[MaxHeapTuplesPerPage + 1];
} Checker;

/* A checker in the current context.  Its sort and its filter share maintenance_work_mem. */
static Checker *
checker_create(Relation index)
{
	Checker *checker = palloc0(sizeof(Checker));
	TupleDesc columns = CreateTemplateTupleDesc(SORT_COLUMNS);
	uint64 entries;

	checker->hasher = hasher_create(index);
	checker->block = InvalidBlockNumber;
	checker->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh check row", ALLOCSET_DEFAULT_SIZES);

	/* The seed changes, so that a second check finds what a false positive hid from the first. */
	entries = LOG_ENTRIES + meta_entries(&checker->hasher->meta, 0);
	checker->entries = bloom_create((int64) entries, maintenance_work_mem / 2,
									pg_prng_uint64(&pg_global_prng_state));

	TupleDescInitEntry(columns, SORT_TID + 1, "tid", INT8OID, -1, 0);
	TupleDescInitEntry(columns, SORT_SLOT + 1, "slot", INT8OID, -1, 0);
	checker->input = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	checker->next = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	checker->sort = tuplesort_begin_heap(
		columns, 1, &(AttrNumber){SORT_TID + 1}, &(Oid){Int8LessOperator}, &(Oid){InvalidOid},
		&(bool){false}, maintenance_work_mem / 2, NULL, TUPLESORT_NONE);
	return checker;
}

/* Note a live slot. */
static void
note_row(void *argument, ItemPointer tid, Slot slot)
{
	Checker *checker = argument;
	TupleTableSlot *input = ExecClearTuple(checker->input);

	input->tts_values[SORT_TID] = Int64GetDatum(itemptr_encode(tid));
	input->tts_values[SORT_SLOT] = Int64GetDatum((int64) slot);
	input->tts_isnull[SORT_TID] = input->tts_isnull[SORT_SLOT] = false;
	tuplesort_puttupleslot(checker->sort, ExecStoreVirtualTuple(input));
}

/* Note an entry of the directory. */
static void
note_entry(void *argument, Entry entry)
{
	bloom_add_element(((Checker *) argument)->entries, (unsigned char *) &entry, sizeof(entry));
}

/* Take the slots that name a block of the table, which comes after those taken before. */
static void
take_block(Checker *checker, BlockNumber block)
{
	TupleTableSlot *next = checker->next;

	checker->block = block;
	memset(checker->holders, 0, sizeof(checker->holders));
	for (; !TupIsNull(next); tuplesort_gettupleslot(checker->sort, true, false, next, NULL))
	{
		ItemPointerData tid;
		Holders *holders;

		CHECK_FOR_INTERRUPTS();
		slot_getallattrs(next);
		itemptr_decode(&tid, DatumGetInt64(next->tts_values[SORT_TID]));
		if (ItemPointerGetBlockNumber(&tid) > block)
			break;
		if (ItemPointerGetBlockNumber(&tid) < block)
			continue;
		holders = &checker->holders[ItemPointerGetOffsetNumber(&tid)];
		holders->count++;
		holders->slot = DatumGetInt64(next->tts_values[SORT_SLOT]);
	}
}

/* Raise the error for a row that the index has got wrong. */
static void
report_row(const Checker *checker, ItemPointer tid, const char *fault)
{
	index_corrupted(checker->hasher->index, "The row at (%u,%u) %s.",
					ItemPointerGetBlockNumber(tid), ItemPointerGetOffsetNumber(tid), fault);
}

/* Copy the one slot that holds a row. */
static Slot
find_row(Checker *checker, ItemPointer tid, Row *row)
{
	const Hasher *hasher = checker->hasher;
	const Holders *holders = &checker->holders[ItemPointerGetOffsetNumber(tid)];
	uint8 position;
	Buffer buffer;

	if (ItemPointerGetBlockNumber(tid) != checker->block)
		take_block(checker, ItemPointerGetBlockNumber(tid));
	if (holders->count != 1)
		report_row(checker, tid, holders->count == 0 ? "is missing" : "is in more than one slot");

	position = slot_position(holders->slot);
	buffer = head_read(hasher->index, slot_group(holders->slot), BUFFER_LOCK_SHARE);
	head_get_row(page_contents(buffer), position, row);
	UnlockReleaseBuffer(buffer);
	group_read_rest(hasher->index, &hasher->meta.layout, slot_group(holders->slot), &position, row,
					1);
	return holders->slot;
}

/* Can a value have been stored as this kind of row?  A vector may have come before the centre. */
static bool
kind_fits(Hasher *hasher, const Reading *reading, RowKind kind)
{
	RowKind now = hasher_row_kind(hasher, reading);
	bool is_early =
		hasher->meta.layout.form == READ_AS_VECTOR && row_is_hashed(now) && kind == ROW_SPARE;

	return (kind == now || is_early) && (!row_is_hashed(kind) || hasher_family(hasher, kind));
}

/* Check a slot against the value, not NULL, that it stands for. */
static void
check_value(Checker *checker, Datum value, Slot slot, Row *stored)
{
	Hasher *hasher = checker->hasher;
	const Layout *layout = &hasher->meta.layout;
	Reading reading = reading_of(layout, hasher->kind, value);
	Row expected;
	Keys keys;

	reading.content.is_second = true;
	model_check(hasher->index, &hasher->meta, &reading);
	if (!kind_fits(hasher, &reading, stored->kind))
		report_row(checker, &stored->tid, "is in a slot of the wrong kind");

	hasher_sketch(hasher, &reading, stored->kind, &expected);
	if (row_is_hashed(stored->kind) &&
		(stored->size != expected.size || stored->radius != expected.radius ||
		 stored->first_fit != expected.first_fit ||
		 (layout->blocks > 1 &&
		  (stored->fit.along != expected.fit.along || stored->fit.across != expected.fit.across)) ||
		 memcmp(stored->blocks, expected.blocks, layout->blocks * sizeof(SketchChunk)) != 0))
		report_row(checker, &stored->tid, "has a sketch that its value does not give");

	keys = hasher_keys(hasher, &reading, stored->kind, layout->band_count);
	for (size_t i = 0; i < keys.count; i++)
	{
		Entry entry = entry_of(keys.keys[i], slot);

		CHECK_FOR_INTERRUPTS();
		if (bloom_lacks_element(checker->entries, (unsigned char *) &entry, sizeof(entry)))
			report_row(checker, &stored->tid, "lacks an entry in the directory");
	}
}

/* Check a row of the table that belongs in the index. */
static void
check_row(Relation index, ItemPointer tid, Datum *values, bool *is_null, bool alive, void *argument)
{
	Checker *checker = argument;
	MemoryContext caller = MemoryContextSwitchTo(checker->row_context);
	Row stored;
	Slot slot = find_row(checker, tid, &stored);

	if (!is_null[0])
		check_value(checker, values[0], slot, &stored);
	else if (stored.kind != ROW_NULL)
		report_row(checker, tid, "is in a slot of the wrong kind");
	if (!(checker->hasher->meta.row_kinds & (1 << stored.kind)))
		report_row(checker, tid, "is of a kind that the metapage does not list");
	MemoryContextSwitchTo(caller);
	MemoryContextReset(checker->row_context);
}

/* Raise an error if the snapshot may see rows that the index was right to leave out. */
static void
check_snapshot(Relation index, Snapshot snapshot)
{
	if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
							   snapshot->xmin))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("index \"%s\" is newer than this transaction's snapshot",
					   RelationGetRelationName(index)),
				errhint("Check it in a new transaction."));
}

/* Check everything.  This leaves memory in the current context. */
static void
check_index(Relation table, Relation index)
{
	Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
	IndexInfo *info = BuildIndexInfo(index);
	Checker *checker;

	check_snapshot(index, snapshot);
	checker = checker_create(index);
	structure_check(index, (StructureVisitor){note_row, note_entry, checker});
	tuplesort_performsort(checker->sort);
	tuplesort_gettupleslot(checker->sort, true, false, checker->next, NULL);

	/* As in a concurrent build, this sees what the snapshot does.  It must start at block 0. */
	info->ii_Concurrent = true;

	/* A caller that brings its own scan must allow synchronising, whatever that scan does. */
	table_index_build_scan(table, index, info, true, false, check_row, checker,
						   table_beginscan_strat(table, snapshot, 0, NULL, true, false));

	ExecDropSingleTupleTableSlot(checker->next);
	ExecDropSingleTupleTableSlot(checker->input);
	tuplesort_end(checker->sort);
	UnregisterSnapshot(snapshot);
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_index_check);
Datum
bayeslsh_index_check(PG_FUNCTION_ARGS)
{
	Inspected inspected = inspect_begin(PG_GETARG_OID(0));
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh check", ALLOCSET_DEFAULT_SIZES));
	Oid user;
	int security;
	int settings_level;

	/* The index's expression is its owner's code, and must not run with the caller's rights. */
	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(inspected.table->rd_rel->relowner,
						   security | SECURITY_RESTRICTED_OPERATION);
	settings_level = NewGUCNestLevel();
	compat_restrict_search_path();

	check_index(inspected.table, inspected.index);

	AtEOXact_GUC(false, settings_level);
	SetUserIdAndSecContext(user, security);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	inspect_end(inspected);
	PG_RETURN_BOOL(true);
}
