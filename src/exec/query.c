/*
 * query.c
 *		Running a caller's query through SPI.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/rel.h"
#include "utils/varlena.h"

#include "exec/formula.h"
#include "exec/query.h"

#define KEYED_HINT "Pass one SELECT that gives a key and a value, such as 'SELECT id, name FROM t'."
#define VALUES_HINT "Pass one SELECT that gives one column, such as 'SELECT embedding FROM t'."

/* A receiver, unlike a cursor, lets the query have a parallel plan. */
typedef struct Receiver
{
	DestReceiver base;
	const UserQuery *query;
	RowCallback callback;
	void *argument;
	MemoryContext row_context;
} Receiver;

int
queries_begin(void)
{
	MemoryContext caller = CurrentMemoryContext;
	int nest_level = NewGUCNestLevel();

	/*
	 * SPI's own read-only flag would not stop a function in the query from writing.  From version
	 * 16, GUC_ACTION_SAVE is refused for this setting, so queries_end() rolls it back instead.
	 * Parallel mode refuses the change, but also every write.
	 */
	if (!IsInParallelMode())
		set_config_option("transaction_read_only", "on", PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_LOCAL, true, 0, false);
	SPI_connect();
	MemoryContextSwitchTo(caller);
	return nest_level;
}

void
queries_end(int nest_level)
{
	MemoryContext caller = CurrentMemoryContext;

	SPI_finish();
	MemoryContextSwitchTo(caller);
	AtEOXact_GUC(false, nest_level);
}

/* Is the text nothing but a name, perhaps quoted or qualified? */
static bool
is_bare_name(const char *text)
{
	int parts = 0;

	do
	{
		const char *start;

		while (scanner_isspace(*text))
			text++;
		start = text;
		while (*text == '"' && strchr(text + 1, '"'))
			text = strchr(text + 1, '"') + 1;
		if (text == start)
			while (isalnum((unsigned char) *text) || *text == '_' || IS_HIGHBIT_SET(*text))
				text++;
		if (text == start || ++parts > 2)
			return false;
		while (scanner_isspace(*text))
			text++;
	} while (*text == '.' && text++);
	return *text == '\0';
}

/*
 * A guess at what to select from a table, or NULL.  Its key is its first column.  Its value is the
 * first string, or array if no key is wanted, or else the second column.
 */
static const char *
likely_columns(Oid table, bool with_key)
{
	Relation relation = table_open(table, AccessShareLock);
	TupleDesc columns = RelationGetDescr(relation);
	const char *key = NULL;
	const char *value = NULL;

	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		const char *name;
		bool suits;

		if (column->attisdropped)
			continue;
		name = quote_identifier(pstrdup(NameStr(column->attname)));
		suits =
			TypeCategory(column->atttypid) == (with_key ? TYPCATEGORY_STRING : TYPCATEGORY_ARRAY);
		if (!key && (with_key || !suits))
			key = name;
		else if (!value || suits)
		{
			value = name;
			if (suits)
				break;
		}
	}
	table_close(relation, AccessShareLock);
	if (!with_key)
		return value ? value : key;
	return value ? psprintf("%s, %s", key, value) : NULL;
}

/* Refuse a table's name, and show the query to write in its place. */
static void
refuse_bare_name(const char *text, bool with_key)
{
	RangeVar *name = makeRangeVarFromNameList(textToQualifiedNameList(cstring_to_text(text)));
	Oid table = RangeVarGetRelid(name, AccessShareLock, true);
	char kind = OidIsValid(table) ? get_rel_relkind(table) : '\0';
	bool readable = kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE ||
					kind == RELKIND_VIEW || kind == RELKIND_MATVIEW ||
					kind == RELKIND_FOREIGN_TABLE;
	const char *columns = readable ? likely_columns(table, with_key) : NULL;
	char *query;

	if (!columns)
		columns = with_key ? "id, name" : "embedding";
	query = quote_literal_cstr(psprintf(
		"SELECT %s FROM %s", columns, quote_qualified_identifier(name->schemaname, name->relname)));
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("a query is needed, not the name of a table"),
			errdetail("The argument is %s.", quote_literal_cstr(text)),
			with_key ? errhint("Select the key and the value, such as %s.", query)
					 : errhint("Select the values, such as %s.", query));
}

/* Does a query lock rows, or any view or subquery in it? */
static bool
locks_rows(Node *node, void *unused)
{
	if (node && IsA(node, Query))
		return ((Query *) node)->rowMarks != NIL ||
			   query_tree_walker((Query *) node, locks_rows, NULL, 0);
	return expression_tree_walker(node, locks_rows, NULL);
}

/* Refuse a statement that is not a SELECT, or that writes or locks rows. */
static void
check_reads_only(CachedPlanSource *source, const char *hint)
{
	Query *query = list_length(source->query_list) == 1 ? linitial(source->query_list) : NULL;
	const char *detail;

	if (!IsA(source->raw_parse_tree->stmt, SelectStmt) || !query ||
		query->commandType != CMD_SELECT)
		detail = psprintf("The statement is %s.", source->commandTag == CMDTAG_SELECT
													  ? "SELECT INTO"
													  : GetCommandTagName(source->commandTag));
	else if (query->hasModifyingCTE)
		detail = "Its WITH clause changes data.";
	else if (locks_rows((Node *) query, NULL))
		detail = "It locks rows.";
	else
		return;
	ereport(ERROR, errcode(ERRCODE_READ_ONLY_SQL_TRANSACTION),
			errmsg("the query must be a read-only SELECT"), errdetail_internal("%s", detail),
			errhint("%s", hint));
}

/*
 * From version 17, maintenance commands run with a search_path that finds none of the user's
 * tables.
 */
static void
hint_at_search_path(void *unused)
{
	int code = geterrcode();

	if ((code == ERRCODE_UNDEFINED_TABLE || code == ERRCODE_UNDEFINED_FUNCTION ||
		 code == ERRCODE_UNDEFINED_OBJECT) &&
		strcmp(namespace_search_path, "pg_catalog, pg_temp") == 0)
		errhint(
			"Qualify the query's names with their schemas, as in public.names.  The search_path has only pg_catalog, as it does while a materialized view is filled.");
}

/* Parse the text.  Errors hint at a query with a key before its value, or at one without. */
static UserQuery
prepare(const char *text, bool with_key)
{
	const char *hint = with_key ? KEYED_HINT : VALUES_HINT;
	MemoryContext caller = CurrentMemoryContext;
	SPIPrepareOptions options = {.cursorOptions = CURSOR_OPT_PARALLEL_OK};
	ErrorContextCallback path_hint = {error_context_stack, hint_at_search_path};
	UserQuery query;
	List *statements;

	if (is_bare_name(text))
		refuse_bare_name(text, with_key);
	error_context_stack = &path_hint;
	query.plan = SPI_prepare_extended(text, &options);
	error_context_stack = path_hint.previous;
	if (!query.plan)
		elog(ERROR, "SPI_prepare_extended failed: %s", SPI_result_code_string(SPI_result));
	MemoryContextSwitchTo(caller);

	statements = SPI_plan_get_plan_sources(query.plan);
	if (list_length(statements) != 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the query must be a single statement"),
				errdetail("It holds %d statements.", list_length(statements)), errhint("%s", hint));
	check_reads_only(linitial(statements), hint);
	query.columns = CreateTupleDescCopy(((CachedPlanSource *) linitial(statements))->resultDesc);
	return query;
}

UserQuery
query_prepare(const char *text)
{
	return prepare(text, true);
}

UserQuery
query_prepare_values(const char *text)
{
	UserQuery query = prepare(text, false);

	if (query.columns->natts != 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the query must return exactly one column"),
				errdetail("It returns %d.", query.columns->natts), errhint(VALUES_HINT));
	return query;
}

Node *
query_column(const UserQuery *query, int column)
{
	Form_pg_attribute attribute = TupleDescAttr(query->columns, column);

	return (Node *) makeVar(1, (AttrNumber) (column + 1), attribute->atttypid, attribute->atttypmod,
							attribute->attcollation, 0);
}

void
queries_forbid_workers(void)
{
	set_config_option("max_parallel_workers_per_gather", "0", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
}

ExprState *
query_convert_column(const UserQuery *query, int column, Oid type)
{
	Node *reference = query_column(query, column);
	Node *converted = coerce_to_target_type(NULL, reference, exprType(reference), type, -1,
											COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);

	/* Under a parallel plan, the receiver would evaluate it in parallel mode. */
	if (formula_is_parallel_unsafe(converted))
		queries_forbid_workers();
	assign_expr_collations(NULL, converted);
	return ExecInitExpr((Expr *) converted, NULL);
}

/* The query is parsed again if search_path changed since it was prepared, so check its types. */
static void
receiver_start(DestReceiver *self, int operation, TupleDesc columns)
{
	TupleDesc expected = ((Receiver *) self)->query->columns;
	bool same = columns->natts == expected->natts;

	for (int i = 0; same && i < columns->natts; i++)
		same = TupleDescAttr(columns, i)->atttypid == TupleDescAttr(expected, i)->atttypid;
	if (!same)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the columns of the query changed after it was prepared"),
				errhint("Qualify the names in the query with their schemas."));
}

static bool
receiver_take(TupleTableSlot *row, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;
	MemoryContext caller = MemoryContextSwitchTo(receiver->row_context);

	slot_getallattrs(row);
	receiver->callback(row, receiver->argument);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(receiver->row_context);
	return true;
}

static void
receiver_ignore(DestReceiver *self)
{
}

void
query_run(const UserQuery *query, RowCallback callback, void *argument)
{
	MemoryContext caller = CurrentMemoryContext;
	Receiver receiver = {
		.base = {receiver_take, receiver_start, receiver_ignore, receiver_ignore, DestNone},
		.query = query,
		.callback = callback,
		.argument = argument,
		.row_context = AllocSetContextCreate(caller, "bayeslsh row", ALLOCSET_DEFAULT_SIZES),
	};
	SPIExecuteOptions options = {.read_only = true, .dest = &receiver.base};
	int result = SPI_execute_plan_extended(query->plan, &options);

	if (result < 0)
		elog(ERROR, "SPI_execute_plan_extended failed: %s", SPI_result_code_string(result));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(receiver.row_context);
}
