/*
 * batch.h
 *		Some or all of an input's rows in memory, with their values.  It has no plan and no sink.
 *
 * A batch is loaded, then finished, after which its values can be hashed, and then ordered, after
 * which its items can be searched or joined.  It lives in a memory context of its own.
 */
#ifndef BAYESLSH_INPUT_BATCH_H
#define BAYESLSH_INPUT_BATCH_H

#include "input/input.h"
#include "input/items.h"
#include "input/stats.h"

/* Stands for both sides. */
#define ANY_SIDE (-1)

typedef enum BatchState
{
	BATCH_LOADING,
	BATCH_FINISHED,
	BATCH_ORDERED
} BatchState;

typedef struct Batch
{
	Input *input;
	MemoryContext context;
	BatchState state;
	Progress progress; /* a part of the input's */

	RowList rows;
	Store *store;
	Datum *keys;		  /* by row, after batch_load_with_keys() */
	size_t largest_bytes; /* that one value added to the store, which depends on the rows' order */
	bool has_reference;	  /* the store has been shown a value */

	/* Once it is finished. */
	Family *family; /* NULL if the store has seen no value */
	double recall;	/* as asked for, or 1 if the store finds that hashing does not pay */

	/*
	 * The input was planned on a sample, and how it is cut into batches depends on the memory and
	 * the workers.  So no pair's fate may depend on which other values are in this batch.
	 */
	bool of_large_input;

	/* Once it is ordered. */
	Items *items;
} Batch;

/* Tells whether to load the row at a position.  It may use the spool's buffers. */
typedef struct RowFilter
{
	bool (*keeps)(struct RowFilter *filter, SpoolPosition position);
} RowFilter;

/* Sees each value that is not NULL, after its side's cast, in memory that lasts for one row. */
typedef struct ValueWatcher
{
	void (*see)(struct ValueWatcher *watcher, const Batch *batch, int side, Datum value);
} ValueWatcher;

/* Some rows of the spool. */
typedef struct Selection
{
	RowRange range;
	const SpoolPosition *positions; /* if given, the range is of places in this list */
	int side;
	RowFilter *filter;	   /* may be NULL */
	ValueWatcher *watcher; /* may be NULL */
	bool every_row;	  /* else only the first of each set of duplicates, and none that cannot pair */
	double left_out;  /* the share of the values to leave out, by their hashes */
	int part;		  /* to put them in */
	size_t memory;	  /* for all that the batch holds; 0 for no limit */
	size_t row_bytes; /* that each row will need beyond its value */

	/* Do not count the largest value, which has to be in memory with each of the others. */
	bool spares_largest;
} Selection;

/* An empty batch, whose context becomes the current one.  Each row gets a value of its own. */
extern Batch *batch_begin(Input *input);

/* Make the context in which the batch was begun current again, and keep the batch. */
extern void batch_leave(Batch *batch);

/* Do that, and free the batch with all that was allocated in its context. */
extern void batch_end(Batch *batch);

/*
 * Add the selected rows.  Once they take more than the selection's memory, stop and return false;
 * its range is then what is left.
 */
extern bool batch_load(Batch *batch, Selection *selection);

/*
 * A batch of all the input's rows that pass the selection's filter, in which identical values are
 * stored once.  Returns NULL, with nothing left in memory, if they do not fit.  Of the selection,
 * only filter, watcher, memory and row_bytes count.  The current context stays as it is.
 */
extern Batch *batch_load_all(Input *input, Selection selection);

/*
 * The same with the rows' keys, for a join that needs the spool no more.  The limit, if there is
 * one, leaves room in bayeslsh.work_mem for that join.  filter and watcher may be NULL.
 */
extern Batch *batch_load_with_keys(Input *input, RowFilter *filter, ValueWatcher *watcher,
								   bool with_limit);

/* The most rows that can pass that limit, however small their values. */
extern double batch_most_rows(void);

/* Put the value of a row that has one in the store.  Returns NO_VALUE if it is empty. */
extern ValueNumber batch_load_value(Batch *batch, SpoolPosition position);

/* Let the store see a row's value, without keeping it, so that all others must go with it. */
extern void batch_show_reference(Batch *batch, SpoolPosition position);

/* Its memory, with row_bytes more for each row.  This does not depend on the order of the rows. */
extern size_t batch_memory(const Batch *batch, size_t row_bytes);

/* No more rows will come: find the family.  stats is NULL if the batch is planned on its own. */
extern void batch_finish(Batch *batch, const InputStats *stats, double recall);

/* Make the items, with their windows.  If grid is NULL, they get classes of their own. */
extern void batch_order(Batch *batch, double threshold, const Grid *grid);

/* Or else make an item of each row as it was loaded, with no windows, to check given pairs. */
extern void batch_keep_order(Batch *batch, const Grid *grid);

#endif
