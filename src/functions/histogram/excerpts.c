/*
 * excerpts.c
 *		The beginning of each row's value, as text to show.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "functions/histogram/excerpts.h"

/* Two excerpts this long fit a wide terminal beside the rest of a histogram. */
#define EXCERPT_CHARACTERS 40
#define ELLIPSIS "..."

/*
 * One character more is kept, to tell that there are more.  KEPT_BYTES holds them in any encoding.
 */
#define KEPT_CHARACTERS (EXCERPT_CHARACTERS + 1)
#define KEPT_BYTES (KEPT_CHARACTERS * MAX_MULTIBYTE_CHAR_LEN)

struct Excerpts
{
	ValueWatcher watcher;
	FmgrInfo outputs[MAX_SIDES]; /* of the value, or of its elements if it is an array */
	Scratch texts;				 /* by row; its memory is NULL until the first */
};

/* The first elements of an array.  To print a whole vector would take longer than to join it. */
static char *
print_array(FmgrInfo *output, Datum value)
{
	ArrayIterator elements = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);
	StringInfoData text;
	Datum element;
	bool is_null;

	initStringInfo(&text);
	appendStringInfoChar(&text, '{');
	for (int i = 0; text.len < KEPT_CHARACTERS || pg_mbstrlen(text.data) < KEPT_CHARACTERS; i++)
	{
		if (!array_iterate(elements, &element, &is_null))
			break;
		if (i > 0)
			appendStringInfoChar(&text, ',');
		appendStringInfoString(&text, is_null ? "NULL" : OutputFunctionCall(output, element));
	}
	appendStringInfoChar(&text, '}');
	return text.data;
}

/* A copy of as much of a text as is kept. */
static char *
keep_text(const Batch *batch, const char *text, size_t length)
{
	int bytes = pg_mbcharcliplen(text, (int) Min(length, KEPT_BYTES), KEPT_CHARACTERS);
	char *kept = MemoryContextAlloc(batch->context, bytes + 1);

	memcpy(kept, text, bytes);
	kept[bytes] = '\0';
	return kept;
}

static void
see_value(ValueWatcher *watcher, const Batch *batch, int side_number, Datum value)
{
	Excerpts *self = (Excerpts *) watcher;
	const InputSide *side = &batch->input->sides[side_number];
	FmgrInfo *output = &self->outputs[side_number];
	const RowNumber row = batch->rows.count;
	char **texts;

	if (!self->texts.memory)
	{
		MemoryContext caller = MemoryContextSwitchTo(batch->context);

		self->texts = scratch_create();
		MemoryContextSwitchTo(caller);
	}
	texts = scratch_of(&self->texts, (row + (size_t) 1) * sizeof(char *));
	if (side->kind == VALUE_TEXT)
	{
		/* A character longer, so that one that the slice cuts in two is never looked at. */
		text *start = DatumGetTextPSlice(value, 0, KEPT_BYTES + MAX_MULTIBYTE_CHAR_LEN);

		texts[row] = keep_text(batch, VARDATA_ANY(start), VARSIZE_ANY_EXHDR(start));
	}
	else
	{
		char *printed = side->kind == VALUE_ARRAY || side->kind == VALUE_VECTOR
							? print_array(output, value)
							: OutputFunctionCall(output, value);

		texts[row] = keep_text(batch, printed, strlen(printed));
	}
}

Excerpts *
excerpts_create(const Input *input)
{
	Excerpts *self = palloc0(sizeof(Excerpts));

	self->watcher.see = see_value;
	for (int i = 0; i < input->side_count; i++)
	{
		const InputSide *side = &input->sides[i];
		Oid output;
		bool is_varlena;

		getTypeOutputInfo(side->kind == VALUE_ARRAY	   ? get_base_element_type(side->value_type)
						  : side->kind == VALUE_VECTOR ? FLOAT4OID
													   : side->value_type,
						  &output, &is_varlena);
		fmgr_info(output, &self->outputs[i]);
	}
	return self;
}

ValueWatcher *
excerpts_watcher(Excerpts *self)
{
	return &self->watcher;
}

char *
excerpts_show(const Excerpts *self, const Batch *batch, RowNumber row)
{
	const InputSide *side = &batch->input->sides[batch->rows.at[row].side];
	char *line = pstrdup(((char **) self->texts.memory)[row]);

	if (pg_mbstrlen(line) > EXCERPT_CHARACTERS)
	{
		line[pg_mbcharcliplen(line, (int) strlen(line), EXCERPT_CHARACTERS - strlen(ELLIPSIS))] =
			'\0';
		line = psprintf("%s" ELLIPSIS, line);
	}
	if (side->kind != VALUE_TEXT)
		line = psprintf("%s: %s", column_show(&side->key, batch->keys[row]), line);

	/* Line breaks and tabs would tear the table apart. */
	for (char *byte = line; *byte; byte++)
		if ((unsigned char) *byte < ' ')
			*byte = ' ';
	return line;
}
