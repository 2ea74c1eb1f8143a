/*
 * run.c
 *		Runs of sorted directory entries.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "port/pg_bswap.h"

#include "index/directory/run.h"
#include "base/bisect.h"

#ifdef WORDS_BIGENDIAN
#define LITTLE_ENDIAN_64(word) pg_bswap64(word)
#else
#define LITTLE_ENDIAN_64(word) (word)
#endif

/* A search trusts its guesses for this many pages. */
#define FIRST_GUESSES 4

static size_t
entry_bytes(const Run *run)
{
	return (KEY_BITS + run->slot_bits + 7) / 8;
}

static uint64
page_entries(const Run *run)
{
	return PAGE_BYTES / entry_bytes(run);
}

static PageRole
role_of(const Run *run)
{
	return (PageRole){PAGE_RUN, run->extent.first};
}

/* One entry of a page.  The page's trailer makes it safe to read eight bytes. */
static inline Entry
unpack(const Run *run, const char *contents, size_t number)
{
	uint64 word;

	memcpy(&word, contents + number * entry_bytes(run), sizeof(word));
	word = LITTLE_ENDIAN_64(word);
	return entry_of((word >> run->slot_bits) % (1 << KEY_BITS),
					word & ((UINT64_C(1) << run->slot_bits) - 1));
}

uint32
run_pages_used(const Run *run)
{
	return (run->entries + page_entries(run) - 1) / page_entries(run);
}

Run
run_allocate(Relation index, Meta *meta, uint64 entries)
{
	Run run = {.entries = entries, .slot_bits = pg_ceil_log2_32(meta->end_block) + POSITION_BITS};

	run.extent = meta_allocate(index, meta, run_pages_used(&run));
	return run;
}

Run
run_reserve(Relation index, Meta *meta, uint64 entries)
{
	Run run;

	/* An extent that is still reserved was left by a writer that failed. */
	meta_free_reserved(meta);
	run = run_allocate(index, meta, entries);
	meta->reserved = run.extent;
	return run;
}

void
run_replace(Meta *meta, Run run, uint32 first, uint32 count)
{
	uint32 used = run_pages_used(&run);
	uint32 kept = run.entries > 0;
	uint32 newer = meta->run_count - first - count;

	Assert(used <= run.extent.pages && first + count <= meta->run_count);
	Assert(first + kept + newer <= MAX_RUNS);
	for (uint32 i = first; i < first + count; i++)
		meta_free(meta, meta->runs[i].extent);
	meta_free(meta, (Extent){run.extent.first + used, run.extent.pages - used});
	run.extent.pages = used;
	memmove(&meta->runs[first + kept], &meta->runs[first + count], newer * sizeof(Run));
	if (kept)
		meta->runs[first] = run;
	meta->run_count = first + kept + newer;
	meta->generation++;
}

void
run_publish(Meta *meta, Run run)
{
	Assert(run.extent.first == meta->reserved.first);
	meta->reserved = (Extent){0, 0};
	run_replace(meta, run, meta->run_count, 0);
}

uint64
run_next_page(const Run *run, uint64 position)
{
	return Min(run->entries,
			   (position + page_entries(run) - 1) / page_entries(run) * page_entries(run));
}

RunWriter *
run_writer_begin(Relation index, Run reserved, uint64 position, BufferAccessStrategy strategy)
{
	RunWriter *writer = palloc(sizeof(RunWriter));

	writer->index = index;
	writer->strategy = strategy;
	writer->run = reserved;
	writer->run.entries = position;
	writer->filled = position % page_entries(&reserved) * entry_bytes(&reserved);
	if (writer->filled > 0)
	{
		Buffer buffer =
			page_read_extended(index, reserved.extent.first + position / page_entries(&reserved),
							   role_of(&reserved), BUFFER_LOCK_SHARE, strategy);

		memcpy(writer->page.data, page_contents(buffer), writer->filled);
		UnlockReleaseBuffer(buffer);
	}
	return writer;
}

/* Write the page that holds the last entry. */
static void
write_last_page(RunWriter *writer)
{
	const Run *run = &writer->run;
	uint64 last = run->entries - 1;

	CHECK_FOR_INTERRUPTS();
	if (last / page_entries(run) >= run->extent.pages)
		elog(ERROR, "a run outgrew its extent");
	page_write(writer->index, run->extent.first + last / page_entries(run), role_of(run),
			   writer->page.data, writer->filled, writer->strategy);
	writer->filled = 0;
}

void
run_writer_add(RunWriter *writer, Entry entry)
{
	Run *run = &writer->run;
	uint64 word = LITTLE_ENDIAN_64((uint64) entry_key(entry) << run->slot_bits | entry_slot(entry));

	if (unlikely(entry_slot(entry) >> run->slot_bits != 0))
		index_corrupted(writer->index, "The directory lists a slot that block %u lacks.",
						slot_segment(entry_slot(entry)));
	memcpy(writer->page.data + writer->filled, &word, sizeof(word));
	run->entries++;
	writer->filled += entry_bytes(run);
	if (writer->filled + entry_bytes(run) > PAGE_BYTES)
		write_last_page(writer);
}

Run
run_writer_end(RunWriter *writer)
{
	Run run = writer->run;

	if (writer->filled > 0)
		write_last_page(writer);
	pfree(writer);
	return run;
}

/* Where the first entry whose key is at least some key can still be: from low up to high. */
typedef struct Bracket
{
	uint32 key;
	uint64 low;
	uint64 high;
} Bracket;

/* Narrow a bracket by what a page has: the entries from first to before end. */
static void
narrow(Bracket *bracket, const Run *run, const char *contents, uint64 first, uint64 end)
{
	uint64 low = Max(first, bracket->low);
	uint64 high = Min(end, bracket->high);

	if (low >= high)
		return;
	if (entry_key(unpack(run, contents, low - first)) >= bracket->key)
		bracket->high = low;
	else if (entry_key(unpack(run, contents, high - 1 - first)) < bracket->key)
		bracket->low = high;
	else
	{
		low++;
		BISECT(low, high - 1, entry_key(unpack(run, contents, middle - first)) >= bracket->key);
		bracket->low = bracket->high = low;
	}
}

bool
run_find(Relation index, const Run *run, uint32 key, uint64 range[2])
{
	const uint64 per_page = page_entries(run);
	const double per_key = (double) run->entries / (1 << KEY_BITS);
	Bracket ends[2] = {{key, 0, run->entries}, {key + 1, 0, run->entries}};
	double guess = key * per_key;

	/* Most keys begin and end on one page, so every page narrows both ends. */
	for (int i = 0; i < 2; i++)
	{
		const Bracket *bracket = &ends[i];

		/* Keys are spread about evenly, so steps guess.  If that fails, every other one halves. */
		for (int step = 0; bracket->low < bracket->high; step++)
		{
			uint64 position = step < FIRST_GUESSES || step % 2 == 1
								  ? Max(bracket->low, Min((uint64) guess, bracket->high - 1))
								  : bracket->low + (bracket->high - bracket->low) / 2;
			uint64 first = position / per_page * per_page;
			Buffer buffer =
				page_try_read(index, run->extent.first + position / per_page, role_of(run), NULL);
			const char *contents;

			if (!BufferIsValid(buffer))
				return false;
			contents = page_contents(buffer);
			narrow(&ends[0], run, contents, first, first + per_page);
			narrow(&ends[1], run, contents, first, first + per_page);
			guess = (double) first + ((double) key - entry_key(unpack(run, contents, 0))) * per_key;
			guess = Max(0, guess);
			UnlockReleaseBuffer(buffer);
		}
		range[i] = bracket->high;
	}
	return true;
}

bool
run_read(Relation index, const Run *run, uint64 *position, uint64 end, Entry *entries,
		 BufferAccessStrategy strategy)
{
	uint64 first = *position % page_entries(run);
	uint64 count = Min(end - *position, page_entries(run) - first);
	Buffer buffer = page_try_read(index, run->extent.first + *position / page_entries(run),
								  role_of(run), strategy);
	const char *contents;

	if (!BufferIsValid(buffer))
		return false;
	contents = page_contents(buffer);
	for (uint64 i = 0; i < count; i++)
		entries[i] = unpack(run, contents, first + i);
	UnlockReleaseBuffer(buffer);
	*position += count;
	return true;
}
