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
#include "exec/sort.h"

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

typedef struct IndexCheck
{
	IndexState *state;
	MemoryContext row_context;
	bloom_filter *entries;

	RowSort sort; /* its "out" is the first row that has not been taken, and empty at the end */

	/* HOT chains bring a block's TIDs out of order, so its slots are taken all at once. */
	BlockNumber block;
	Holders holders[MaxHeapTuplesPerPage + 1];
} IndexCheck;

/* A check in the current context.  Its sort and its filter share maintenance_work_mem. */
static IndexCheck *
check_create(Relation index)
{
	IndexCheck *check = palloc0(sizeof(IndexCheck));
	const SortColumn columns[SORT_COLUMNS] = {{INT8OID}, {INT8OID}};
	uint64 entries;

	check->state = index_state_create(index);
	check->block = InvalidBlockNumber;
	check->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh check row", ALLOCSET_DEFAULT_SIZES);

	/* The seed changes, so that a second check finds what a false positive hid from the first. */
	entries = PENDING_ENTRIES + meta_entries(&check->state->meta);
	check->entries = bloom_create((int64) entries, maintenance_work_mem / 2,
								  pg_prng_uint64(&pg_global_prng_state));

	check->sort =
		row_sort_begin(columns, SORT_COLUMNS, 1, maintenance_work_mem * (size_t) 1024 / 2);
	return check;
}

/* Note a live slot. */
static void
note_row(void *argument, ItemPointer tid, Slot slot)
{
	IndexCheck *check = argument;
	TupleTableSlot *input = check->sort.in;

	input->tts_values[SORT_TID] = Int64GetDatum(itemptr_encode(tid));
	input->tts_values[SORT_SLOT] = Int64GetDatum((int64) slot);
	row_sort_put(&check->sort);
}

/* Note an entry of the directory. */
static void
note_entry(void *argument, Entry entry)
{
	bloom_add_element(((IndexCheck *) argument)->entries, (unsigned char *) &entry, sizeof(entry));
}

/* Take the slots that name a block of the table, which comes after those taken before. */
static void
take_block(IndexCheck *check, BlockNumber block)
{
	TupleTableSlot *next = check->sort.out;

	check->block = block;
	memset(check->holders, 0, sizeof(check->holders));
	for (; !TupIsNull(next); row_sort_next(&check->sort))
	{
		ItemPointerData tid;
		Holders *holders;

		CHECK_FOR_INTERRUPTS();
		itemptr_decode(&tid, DatumGetInt64(next->tts_values[SORT_TID]));
		if (ItemPointerGetBlockNumber(&tid) > block)
			break;
		if (ItemPointerGetBlockNumber(&tid) < block)
			continue;
		holders = &check->holders[ItemPointerGetOffsetNumber(&tid)];
		holders->count++;
		holders->slot = DatumGetInt64(next->tts_values[SORT_SLOT]);
	}
}

/* Raise the error for a row that the index has got wrong. */
static void
report_row(const IndexCheck *check, ItemPointer tid, const char *fault)
{
	index_corrupted(check->state->index, "The row at (%u,%u) %s.", ItemPointerGetBlockNumber(tid),
					ItemPointerGetOffsetNumber(tid), fault);
}

/* Copy the one slot that holds a row. */
static Slot
find_row(IndexCheck *check, ItemPointer tid, IndexRow *row)
{
	const IndexState *state = check->state;
	const Holders *holders = &check->holders[ItemPointerGetOffsetNumber(tid)];
	uint8 position;
	Buffer buffer;

	if (ItemPointerGetBlockNumber(tid) != check->block)
		take_block(check, ItemPointerGetBlockNumber(tid));
	if (holders->count != 1)
		report_row(check, tid, holders->count == 0 ? "is missing" : "is in more than one slot");

	position = slot_position(holders->slot);
	buffer = head_read(state->index, slot_segment(holders->slot), BUFFER_LOCK_SHARE);
	head_get_row(page_contents(buffer), position, row);
	UnlockReleaseBuffer(buffer);
	segment_read_rest(state->index, &state->meta.layout, slot_segment(holders->slot), &position,
					  row, 1);
	return holders->slot;
}

/* Can a value have been stored as this kind of row?  A vector may have come before the centre. */
static bool
kind_fits(IndexState *state, const Reading *reading, RowKind kind)
{
	RowKind now = encode_row_kind(state, reading);
	bool is_early =
		state->meta.layout.form == READ_AS_VECTOR && row_is_hashed(now) && kind == ROW_FALLBACK;

	return (kind == now || is_early) && (!row_is_hashed(kind) || index_state_family(state, kind));
}

/* Check a slot against the value, not NULL, that it stands for. */
static void
check_value(IndexCheck *check, Datum value, Slot slot, IndexRow *stored)
{
	IndexState *state = check->state;
	const Layout *layout = &state->meta.layout;
	Reading reading = reading_of(layout, state->kind, value);
	IndexRow expected;
	Keys keys;

	reading.content.is_second = true;
	model_check(state->index, &state->meta, &reading);
	if (!kind_fits(state, &reading, stored->kind))
		report_row(check, &stored->tid, "is in a slot of the wrong kind");

	encode_sketch(state, &reading, stored->kind, &expected);
	if (row_is_hashed(stored->kind) &&
		(stored->size != expected.size || stored->radius != expected.radius ||
		 stored->first_fit != expected.first_fit ||
		 (layout->chunks > 1 &&
		  (stored->fit.along != expected.fit.along || stored->fit.across != expected.fit.across)) ||
		 memcmp(stored->chunks, expected.chunks, layout->chunks * sizeof(SketchChunk)) != 0))
		report_row(check, &stored->tid, "has a sketch that its value does not give");

	keys = encode_keys(state, &reading, stored->kind, layout->band_count);
	for (size_t i = 0; i < keys.count; i++)
	{
		Entry entry = entry_of(keys.keys[i], slot);

		CHECK_FOR_INTERRUPTS();
		if (bloom_lacks_element(check->entries, (unsigned char *) &entry, sizeof(entry)))
			report_row(check, &stored->tid, "lacks an entry in the directory");
	}
}

/* Check a row of the table that belongs in the index. */
static void
check_row(Relation index, ItemPointer tid, Datum *values, bool *is_null, bool alive, void *argument)
{
	IndexCheck *check = argument;
	MemoryContext caller = MemoryContextSwitchTo(check->row_context);
	IndexRow stored;
	Slot slot = find_row(check, tid, &stored);

	if (!is_null[0])
		check_value(check, values[0], slot, &stored);
	else if (stored.kind != ROW_NULL)
		report_row(check, tid, "is in a slot of the wrong kind");
	if (!(check->state->meta.row_kinds & (1 << stored.kind)))
		report_row(check, tid, "is of a kind that the metapage does not list");
	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->row_context);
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
	IndexCheck *check;

	check_snapshot(index, snapshot);
	check = check_create(index);
	structure_check(index, (StructureVisitor){note_row, note_entry, check});
	tuplesort_performsort(check->sort.state);
	row_sort_next(&check->sort);

	/* As in a concurrent build, this sees what the snapshot does.  It must start at block 0. */
	info->ii_Concurrent = true;

	/* A caller that brings its own scan must allow synchronising, whatever that scan does. */
	table_index_build_scan(table, index, info, true, false, check_row, check,
						   table_beginscan_strat(table, snapshot, 0, NULL, true, false));

	tuplesort_end(check->sort.state);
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
