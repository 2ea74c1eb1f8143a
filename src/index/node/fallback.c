/*
 * fallback.c
 *		Reading the table without our index, and finding out when that is the cheaper way.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "access/sysattr.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"

#include "compat.h"
#include "index/node/fallback.h"
#include "settings.h"
#include "base/mix.h"
#include "nodes/nodeFuncs.h"

/*
 * The share of the exact plan's cost that an index search may spend.  One that then falls back has
 * wasted no more than that.  It is well below 1, since both costs are only estimates.
 */
#define INDEX_SHARE 0.3

/* The cost of scoring is the mean over this many rows. */
#define SAMPLED_ROWS 16

/* To score a value of any length, to fetch one from the TOAST table, and to decompress a byte. */
#define COST_SCORE 150.0
#define COST_DETOAST 2000.0
#define COST_DETOAST_BYTE 0.2
#define COST_DECOMPRESS_BYTE 1.0

/* To score one byte of text, of other things that are cut into features, and of anything else. */
#define COST_TEXT_BYTE 8.0
#define COST_SET_BYTE 2.0
#define COST_PLAIN_BYTE 0.08

typedef struct TidEntry
{
	int64 tid;
	char status;
} TidEntry;

#define SH_PREFIX tids
#define SH_ELEMENT_TYPE TidEntry
#define SH_KEY_TYPE int64
#define SH_KEY tid
#define SH_HASH_KEY(table, key) ((uint32) mix64(key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static double
cost_per_byte(const Fallback *fallback, Oid type)
{
	if (type == TEXTOID || type == VARCHAROID || type == BPCHAROID)
		return COST_TEXT_BYTE;
	return type == TSVECTOROID || type == NUMERICARRAYOID || !fallback->measure->products
			   ? COST_SET_BYTE
			   : COST_PLAIN_BYTE;
}

static double
estimate_score_cost(const Fallback *fallback, TupleTableSlot *row)
{
	double cost = COST_SCORE;

	for (int member = -1; (member = bms_next_member(fallback->scored_columns, member)) >= 0;)
	{
		int column = member + FirstLowInvalidHeapAttributeNumber;
		Form_pg_attribute attribute;
		const struct varlena *stored;
		double bytes;
		bool is_null;
		Datum value;

		if (column <= 0)
			continue;
		attribute = TupleDescAttr(row->tts_tupleDescriptor, column - 1);
		value = slot_getattr(row, column, &is_null);
		if (is_null || attribute->attlen != -1)
			continue;
		stored = (const struct varlena *) DatumGetPointer(value);
		bytes = (double) toast_raw_datum_size(value);
		cost += bytes * cost_per_byte(fallback, attribute->atttypid);
		if (VARATT_IS_EXTERNAL(stored))
			cost += COST_DETOAST + bytes * COST_DETOAST_BYTE;
		if (VARATT_IS_COMPRESSED(stored))
			cost += bytes * COST_DECOMPRESS_BYTE;
	}
	return cost;
}

static double
mean_score_cost(const Fallback *fallback)
{
	return fallback->sampled_rows > 0 ? fallback->sampled_cost / fallback->sampled_rows
									  : COST_SCORE;
}

void
fallback_sample(Fallback *fallback, TupleTableSlot *row)
{
	if (fallback->sampled_rows < SAMPLED_ROWS)
	{
		fallback->sampled_cost += estimate_score_cost(fallback, row);
		fallback->sampled_rows++;
	}
}

/* Start the exact plan's scan from its beginning, in the executor's context. */
static void
start_scan(Fallback *fallback)
{
	ScanState *node = fallback->node;

	/* A synchronized scan would make the moment of falling back depend on other sessions. */
	if (fallback->child)
		ExecReScan(fallback->child);
	else if (fallback->scan)
		table_rescan(fallback->scan, NULL);
	else
		fallback->scan = table_beginscan_strat(node->ss_currentRelation,
											   node->ps.state->es_snapshot, 0, NULL, true, false);
	fallback->is_started = true;
}

size_t
fallback_skip(Fallback *fallback, ItemPointer tid)
{
	bool found;

	if (!fallback->skipped)
		fallback->skipped = tids_create(CurrentMemoryContext, 64, NULL);
	tids_insert(fallback->skipped, itemptr_encode(tid), &found);
	return fallback->skipped->members;
}

static bool
is_skipped(const Fallback *fallback)
{
	return fallback->skipped &&
		   tids_lookup(fallback->skipped,
					   itemptr_encode(&fallback->node->ss_ScanTupleSlot->tts_tid));
}

/* Put the scan's next row in the scan slot.  Returns false after the last. */
static bool
scan_row(Fallback *fallback)
{
	TupleTableSlot *own = fallback->node->ss_ScanTupleSlot;
	TupleTableSlot *row;

	if (!fallback->child)
		return table_scan_getnextslot(fallback->scan, ForwardScanDirection, own);
	row = ExecProcNode(fallback->child);
	if (TupIsNull(row))
		return false;
	row = ((ScanState *) fallback->child)->ss_ScanTupleSlot;
	ExecCopySlot(own, row);
	own->tts_tid = row->tts_tid;
	own->tts_tableOid = row->tts_tableOid;
	return true;
}

/*
 * The same for the next row that passes the filters.  Volatile ones must not see a row that is
 * skipped.
 */
static bool
read_row(Fallback *fallback)
{
	ScanState *node = fallback->node;
	ExprContext *context = node->ps.ps_ExprContext;
	MemoryContext caller = MemoryContextSwitchTo(node->ps.state->es_query_cxt);
	const bool is_volatile = fallback->spec->has_volatile_filter;

	if (!fallback->is_started)
		start_scan(fallback);
	while (!fallback->is_ended)
	{
		CHECK_FOR_INTERRUPTS();
		fallback->is_ended = !scan_row(fallback);
		if (fallback->is_ended || (is_volatile && is_skipped(fallback)))
			continue;
		ResetExprContext(context);
		if ((fallback->child && fallback->spec->child_filters) ||
			ExecQual(fallback->filters, context))
			break;
		InstrCountFiltered1(node, 1);
	}
	MemoryContextSwitchTo(caller);
	return !fallback->is_ended;
}

static bool
has_room(const Fallback *fallback)
{
	return fallback->passed_count * sizeof(ItemPointerData) < (size_t) work_mem * 1024;
}

static void
keep_row(Fallback *fallback)
{
	TupleTableSlot *row = fallback->node->ss_ScanTupleSlot;
	ItemPointer passed =
		scratch_of(&fallback->passed, (fallback->passed_count + 1) * sizeof(ItemPointerData));

	passed[fallback->passed_count++] = row->tts_tid;
	fallback_sample(fallback, row);
	fallback->scan_cost += fallback->child ? COST_INDEXED_ROW : 0;
}

/* What the exact plan costs at least. */
static double
known_cost(const Fallback *fallback)
{
	bool all_pass = fallback->spec->filter_count == 0 && !fallback->child && !fallback->is_ended;

	return fallback->scan_cost +
		   fallback->searches * (all_pass ? fallback->all_rows : (double) fallback->passed_count) *
			   mean_score_cost(fallback);
}

static void
update_allowance(Fallback *fallback)
{
	fallback->meter.allowed = fallback->spec->free_work + INDEX_SHARE * known_cost(fallback);
}

/*
 * Is there anything to learn, and room to keep it?  A volatile filter must see each row only once.
 */
static bool
may_read_ahead(const Fallback *fallback)
{
	if (fallback->spec->filter_count == 0 && !fallback->child)
		return fallback->sampled_rows < SAMPLED_ROWS;
	return !fallback->spec->has_volatile_filter && has_room(fallback);
}

static void
raise_allowance(WorkMeter *meter)
{
	Fallback *fallback = (Fallback *) meter;

	update_allowance(fallback);
	while (meter->spent > meter->allowed && may_read_ahead(fallback) && read_row(fallback))
	{
		keep_row(fallback);
		update_allowance(fallback);
	}
}

/*
 * Collect the parameters of an expression.  Returns true if it has a subplan, which may have more.
 */
static bool
find_params(Node *node, void *params)
{
	if (!node)
		return false;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC)
		*(Bitmapset **) params = bms_add_member(*(Bitmapset **) params, ((Param *) node)->paramid);
	return IsA(node, SubPlan) || expression_tree_walker(node, find_params, params);
}

void
fallback_init(Fallback *fallback, ScanState *node, const SearchSpec *spec, ExprState *filters,
			  const Score *score)
{
	List *children = ((CustomScanState *) node)->custom_ps;

	*fallback = (Fallback){.meter = {.raise = raise_allowance},
						   .node = node,
						   .spec = spec,
						   .filters = filters,
						   .child = children != NIL ? linitial(children) : NULL,
						   .measure = score->operation.measure,
						   .passed = scratch_create()};
	pull_varattnos((Node *) score->value, ((Scan *) node->ps.plan)->scanrelid,
				   &fallback->scored_columns);
	fallback->filters_can_stay =
		(filters || fallback->child) && !spec->has_volatile_filter &&
		!find_params((Node *) list_truncate(list_copy(node->ps.plan->qual), spec->filter_count),
					 &fallback->filter_params);
}

/* Forget what the exact plan has been found to cost, and what the index has. */
static void
start_afresh(Fallback *fallback)
{
	const SearchSpec *spec = fallback->spec;

	fallback->is_started = fallback->is_ended = false;
	fallback->keeps_all = fallback->filters_can_stay;
	fallback->passed_count = 0;
	fallback->searches = fallback->scan_cost = fallback->meter.spent = 0;
	if (!fallback->child)
	{
		double pages = RelationGetNumberOfBlocks(fallback->node->ss_currentRelation);

		fallback->all_rows = pages * spec->rows_per_page;
		fallback->scan_cost = pages * COST_TABLE_PAGE +
							  fallback->all_rows * (COST_TABLE_ROW + spec->first_filter_cost);
	}
}

void
fallback_start(Fallback *fallback)
{
	if (!fallback->keeps_all)
		start_afresh(fallback);
	fallback->searches++;
	fallback->next_passed = 0;
	fallback->skipped = NULL;
	fallback->meter.exhausted = false;
	update_allowance(fallback);
	if (!settings.table_fallback)
		fallback->meter.allowed = INFINITY;
}

/* The child is rescanned if and when it is needed. */
void
fallback_rescan(Fallback *fallback)
{
	Bitmapset *changed = fallback->node->ps.chgParam;

	if (fallback->child && changed)
		UpdateChangedParamSet(fallback->child, changed);
	if (bms_overlap(changed, fallback->filter_params) ||
		(fallback->child && fallback->child->chgParam))
		fallback->keeps_all = false;
}

void
fetch_row_version(ScanState *node, ItemPointer tid)
{
	if (!table_tuple_fetch_row_version(node->ss_currentRelation, tid, node->ps.state->es_snapshot,
									   node->ss_ScanTupleSlot))
		elog(ERROR, "a row that a bayeslsh search has seen is no longer visible");
}

bool
fallback_next(Fallback *fallback)
{
	do
	{
		CHECK_FOR_INTERRUPTS();
		if (fallback->next_passed < fallback->passed_count)
			fetch_row_version(fallback->node,
							  (ItemPointer) fallback->passed.memory + fallback->next_passed++);
		else if (!read_row(fallback))
			return false;
		else if (fallback->keeps_all && has_room(fallback))
		{
			keep_row(fallback);
			fallback->next_passed++;
		}
		else
			fallback->keeps_all = false;
	} while (is_skipped(fallback));
	return true;
}

void
fallback_end(Fallback *fallback)
{
	if (fallback->scan)
		table_endscan(fallback->scan);
}
