/*
 * sorter.c
 *		Sorting the entries of a new directory.
 *
 * A spill file begins with the offset of its first batch.  Each batch is a count and that many
 * ascending entries.  Those that lie before the first have been merged into later ones.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/write/sorter.h"
#include "base/bisect.h"

#define FIRST_CAPACITY 1024

/* Sorting this many entries cannot be cancelled, and takes a fraction of a second. */
#define MAX_BATCH_ENTRIES ((size_t) 1 << 23)

#define DIGITS 3
#define DIGIT_BITS ((KEY_BITS + DIGITS - 1) / DIGITS)
#define DIGIT_VALUES (1 << DIGIT_BITS)

/* What a merger reads of a batch at a time. */
#define MIN_READ_BYTES SPILL_PAGE_BYTES
#define MAX_READ_BYTES (8 * SPILL_PAGE_BYTES)

/* Greater than any entry, since no segment has a slot at the last position. */
#define NO_ENTRY PG_UINT64_MAX

struct Sorter
{
	MemoryContext context;
	SpillFile *file;
	int batch_count;
	uint64 total;

	Entry *entries; /* followed by as much room for sorting them */
	size_t count;
	size_t capacity;
	size_t max_capacity;
};

/* A batch, as far as it has been read. */
typedef struct SortedBatch
{
	SpillFile *file;
	uint64 offset; /* of its entries */
	uint64 count;
	uint64 position; /* of the first that has not been in the buffer */
	Entry *buffer;
	Entry *next;
	Entry *end;
} SortedBatch;

/* The least entry that a batch has left. */
typedef struct BatchHead
{
	Entry entry;
	uint64 batch;
} BatchHead;

/* A tournament, whose node n plays the winners of 2n and 2n + 1.  The leaves are the batches. */
struct Merger
{
	SortedBatch *batches;
	int count;
	size_t buffer_entries;
	BatchHead *losers;
	BatchHead winner;
};

static uint64
read_word(SpillFile *file, uint64 offset)
{
	uint64 word;

	spill_read(file, offset, &word, sizeof(word));
	return word;
}

/* Give a merger up to "most" of a spill file's batches.  Returns the offset of the next. */
static uint64
take_batches(Merger *merger, SpillFile *file, int most)
{
	uint64 offset = read_word(file, 0);

	for (int i = 0; i < most && offset < spill_length(file); i++)
	{
		SortedBatch batch = {file, offset + sizeof(uint64), read_word(file, offset)};

		merger->batches = host_realloc(merger->batches, (merger->count + 1) * sizeof(SortedBatch));
		merger->batches[merger->count++] = batch;
		offset = batch.offset + batch.count * sizeof(Entry);
	}
	return offset;
}

/* Share out a merger's memory, once it has all its batches. */
static void
allocate_buffers(Merger *merger, size_t memory)
{
	size_t bytes = memory / Max(1, merger->count) / MIN_READ_BYTES * MIN_READ_BYTES;

	merger->buffer_entries = Max(MIN_READ_BYTES, Min(bytes, MAX_READ_BYTES)) / sizeof(Entry);
	merger->losers = palloc(merger->count * sizeof(BatchHead));
	for (int i = 0; i < merger->count; i++)
		merger->batches[i].buffer = palloc(merger->buffer_entries * sizeof(Entry));
}

Merger *
merger_create(SpillFile *const *files, int count, size_t memory)
{
	Merger *merger = palloc0(sizeof(Merger));

	for (int i = 0; i < count; i++)
		take_batches(merger, files[i], PG_INT32_MAX);
	allocate_buffers(merger, memory);
	return merger;
}

/* Take the next entry of a batch. */
static inline BatchHead
next_of_batch(Merger *merger, uint64 number)
{
	SortedBatch *batch = &merger->batches[number];

	if (unlikely(batch->next == batch->end))
	{
		size_t count = Min(merger->buffer_entries, batch->count - batch->position);

		if (count == 0)
			return (BatchHead){NO_ENTRY, number};
		CHECK_FOR_INTERRUPTS();
		spill_read(batch->file, batch->offset + batch->position * sizeof(Entry), batch->buffer,
				   count * sizeof(Entry));
		batch->position += count;
		batch->next = batch->buffer;
		batch->end = batch->buffer + count;
	}
	return (BatchHead){*batch->next++, number};
}

/* Play all the matches under a node, and return the winner. */
static BatchHead
play(Merger *merger, int node)
{
	BatchHead left;
	BatchHead right;

	if (node >= merger->count)
		return next_of_batch(merger, node - merger->count);
	left = play(merger, 2 * node);
	right = play(merger, 2 * node + 1);
	merger->losers[node] = left.entry < right.entry ? right : left;
	return left.entry < right.entry ? left : right;
}

uint64
merger_seek(Merger *merger, uint32 key)
{
	uint64 before = 0;

	for (int i = 0; i < merger->count; i++)
	{
		SortedBatch *batch = &merger->batches[i];

		CHECK_FOR_INTERRUPTS();
		batch->position = 0;
		BISECT(batch->position, key > 0 ? batch->count : 0,
			   entry_key(read_word(batch->file, batch->offset + middle * sizeof(Entry))) >= key);
		batch->next = batch->end = batch->buffer;
		before += batch->position;
	}
	if (merger->count > 0)
		merger->winner = play(merger, 1);
	return before;
}

Entry
merger_next(Merger *merger)
{
	Entry least = merger->winner.entry;
	BatchHead rising = next_of_batch(merger, merger->winner.batch);

	/* Each match is a toss of a coin, so the two change places without a branch. */
	for (uint64 node = (merger->count + rising.batch) / 2; node > 0; node /= 2)
	{
		BatchHead *loser = &merger->losers[node];
		uint64 mask = -(uint64) (loser->entry < rising.entry);
		BatchHead change = {(loser->entry ^ rising.entry) & mask,
							(loser->batch ^ rising.batch) & mask};

		*loser = (BatchHead){loser->entry ^ change.entry, loser->batch ^ change.batch};
		rising = (BatchHead){rising.entry ^ change.entry, rising.batch ^ change.batch};
	}
	merger->winner = rising;
	Assert(least != NO_ENTRY);
	return least;
}

Sorter *
sorter_create(SpillFile *file, size_t memory)
{
	Sorter *sorter = palloc0(sizeof(Sorter));
	uint64 first_batch = sizeof(uint64);

	sorter->context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh sort", ALLOCSET_DEFAULT_SIZES);
	sorter->file = file;
	sorter->max_capacity =
		Max(FIRST_CAPACITY, Min(memory / (2 * sizeof(Entry)), MAX_BATCH_ENTRIES));
	sorter->capacity = FIRST_CAPACITY;
	sorter->entries = MemoryContextAlloc(sorter->context, 2 * sorter->capacity * sizeof(Entry));
	spill_append(file, &first_batch, sizeof(first_batch));
	return sorter;
}

static inline uint32
digit_of(Entry entry, int digit)
{
	return (entry_key(entry) >> (digit * DIGIT_BITS)) % DIGIT_VALUES;
}

/* Sort entries by their keys, keeping their slots in order.  Returns the array that has them. */
static Entry *
sort_by_key(Entry *from, Entry *to, size_t count)
{
	uint32 places[DIGITS][DIGIT_VALUES] = {{0}};

	for (size_t i = 0; i < count; i++)
		for (int digit = 0; digit < DIGITS; digit++)
			places[digit][digit_of(from[i], digit)]++;
	for (int digit = 0; digit < DIGITS; digit++)
	{
		Entry *sorted = to;
		uint32 total = 0;

		for (int value = 0; value < DIGIT_VALUES; value++)
		{
			uint32 holders = places[digit][value];

			places[digit][value] = total;
			total += holders;
		}
		for (size_t i = 0; i < count; i++)
			sorted[places[digit][digit_of(from[i], digit)]++] = from[i];
		to = from;
		from = sorted;
	}
	return from;
}

/* Move the entries that are in memory to a new batch. */
static void
write_batch(Sorter *sorter)
{
	uint64 count = sorter->count;

	spill_append(sorter->file, &count, sizeof(count));
	spill_append(sorter->file, sort_by_key(sorter->entries, sorter->entries + count, count),
				 count * sizeof(Entry));
	sorter->batch_count++;
	sorter->total += count;
	sorter->count = 0;
}

void
sorter_add(Sorter *sorter, Entry entry)
{
	if (unlikely(sorter->count == sorter->capacity))
	{
		if (sorter->capacity == sorter->max_capacity)
			write_batch(sorter);
		else
		{
			sorter->capacity = Min(2 * sorter->capacity, sorter->max_capacity);
			sorter->entries = repalloc(sorter->entries, 2 * sorter->capacity * sizeof(Entry));
		}
	}
	sorter->entries[sorter->count++] = entry;
}

/* Replace the first batches of a spill file by one at its end. */
static void
merge_first_batches(SpillFile *file, int count, size_t memory)
{
	Merger merger = {0};
	uint64 first_batch = take_batches(&merger, file, count);
	uint64 left;

	allocate_buffers(&merger, memory);
	left = merger_seek(&merger, 1 << KEY_BITS);
	merger_seek(&merger, 0);
	spill_append(file, &left, sizeof(left));
	for (; left > 0; left--)
		spill_append(file, &(Entry){merger_next(&merger)}, sizeof(Entry));
	spill_write(file, 0, &first_batch, sizeof(first_batch));
}

uint64
sorter_end(Sorter *sorter, int files, size_t memory)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);
	int at_once = (int) Max(2, memory / MIN_READ_BYTES);
	int allowed = Max(1, at_once / files);
	uint64 total;

	if (sorter->count > 0)
		write_batch(sorter);
	while (sorter->batch_count > allowed)
	{
		int count = Min(at_once, sorter->batch_count - allowed + 1);

		MemoryContextReset(sorter->context);
		merge_first_batches(sorter->file, count, memory);
		sorter->batch_count -= count - 1;
	}
	total = sorter->total;
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	pfree(sorter);
	return total;
}
