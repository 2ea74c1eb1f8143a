/*
 * spill_file.c
 *		Bytes that stay in memory up to a limit, and beyond it go to a temporary file.
 *
 * Each page has one frame that it can be in, so a tape that fits its frames never touches a file,
 * and one that is used in order reads or writes each page once.  BufFile would do only the latter.
 */
#include "postgres.h"

#include <fcntl.h>

#include "executor/instrument.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/wait_event.h"

#include "exec/spill_file.h"

/* The most bytes in one call of the kernel. */
#define MAX_TRANSFER_BYTES ((size_t) 1 << 20)

typedef struct Frame
{
	char *bytes; /* NULL until it is first used */
	uint64 page;
	bool dirty;
} Frame;

struct TapeSet
{
	FileSet files;
	MemoryContext context;
	dlist_head tapes;
	MemoryContextCallback cleanup;
	ResourceOwner owner;
};

struct Tape
{
	dlist_node node;
	TapeSet *set;
	char name[NAMEDATALEN];
	File file;			/* 0 while there is none */
	uint64 file_length; /* what lies beyond is in a frame, or zero */
	uint64 length;
	bool read_only;

	/* The frames are a power of two, and grow to their limit with the tape. */
	Frame *frames;
	size_t frame_count;
	size_t most_frames;
	size_t used_frames;
};

/* A context can outlast an error that is caught, as in a cursor, until the transaction ends. */
static void
remove_files_on_abort(ResourceReleasePhase phase, bool is_commit, bool is_top_level, void *argument)
{
	TapeSet *set = argument;

	if (phase == RESOURCE_RELEASE_AFTER_LOCKS && !is_commit && CurrentResourceOwner == set->owner)
		FileSetDeleteAll(&set->files);
}

/* After an error, both run when workers have exited, so none of them can add a file later. */
static void
remove_files(void *set)
{
	UnregisterResourceReleaseCallback(remove_files_on_abort, set);

	/* A cancel would stop this part of the way, and nothing would come back for the rest. */
	HOLD_INTERRUPTS();
	FileSetDeleteAll(&((TapeSet *) set)->files);
	RESUME_INTERRUPTS();
}

TapeSet *
tape_set_attach(const FileSet *files)
{
	TapeSet *set = palloc0(sizeof(TapeSet));

	set->files = *files;
	set->context = CurrentMemoryContext;
	dlist_init(&set->tapes);
	return set;
}

TapeSet *
tape_set_create(void)
{
	FileSet files = {0};
	TapeSet *set;

	FileSetInit(&files);
	set = tape_set_attach(&files);
	set->cleanup = (MemoryContextCallback){.func = remove_files, .arg = set};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &set->cleanup);
	set->owner = CurrentResourceOwner;
	RegisterResourceReleaseCallback(remove_files_on_abort, set);
	return set;
}

const FileSet *
tape_set_files(const TapeSet *set)
{
	return &set->files;
}

void
tape_set_close(TapeSet *set)
{
	while (!dlist_is_empty(&set->tapes))
		tape_close(dlist_head_element(Tape, node, &set->tapes));
}

/* Give a tape that has no frames its first. */
static void
start_frames(Tape *tape, size_t memory)
{
	tape->most_frames = pg_prevpower2_size_t(Max(1, Min(memory / TAPE_PAGE_BYTES, 1 << 24)));
	tape->frame_count = 1;
	tape->used_frames = 0;
	tape->frames = MemoryContextAllocZero(tape->set->context, sizeof(Frame));
}

static void
free_frames(Tape *tape)
{
	for (size_t i = 0; i < tape->frame_count; i++)
		if (tape->frames[i].bytes)
			pfree(tape->frames[i].bytes);
	pfree(tape->frames);
}

Tape *
tape_create(TapeSet *set, const char *name, size_t memory)
{
	Tape *tape = MemoryContextAllocZero(set->context, sizeof(Tape));

	tape->set = set;
	strlcpy(tape->name, name, sizeof(tape->name));
	start_frames(tape, memory);
	dlist_push_head(&set->tapes, &tape->node);
	return tape;
}

Tape *
tape_open(TapeSet *set, const char *name, size_t memory)
{
	Tape *tape = tape_create(set, name, memory);
	File file = FileSetOpen(&set->files, name, O_RDONLY);
	off_t length = file > 0 ? FileSize(file) : -1;

	if (length < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not open temporary file \"%s\": %m", name));
	tape->file = file;
	tape->length = tape->file_length = length;
	tape->read_only = true;
	return tape;
}

void
tape_close(Tape *tape)
{
	if (tape->file)
		FileClose(tape->file);
	free_frames(tape);
	dlist_delete(&tape->node);
	pfree(tape);
}

void
tape_delete(Tape *tape)
{
	if (tape->file)
	{
		FileClose(tape->file);
		tape->file = 0;
		FileSetDelete(&tape->set->files, tape->name, true);
	}
	tape_close(tape);
}

uint64
tape_length(const Tape *tape)
{
	return tape->length;
}

size_t
tape_memory(const Tape *tape)
{
	return tape->used_frames * TAPE_PAGE_BYTES;
}

/* The time, or zero unless track_io_timing is on. */
static instr_time
io_clock(void)
{
	instr_time now;

	INSTR_TIME_SET_ZERO(now);
	if (track_io_timing)
		INSTR_TIME_SET_CURRENT(now);
	return now;
}

/* Add a transfer that has just ended to the counts that EXPLAIN and pg_stat_statements show. */
static void
count_transfer(int64 *blocks, instr_time *time, int bytes, instr_time start)
{
	instr_time end = io_clock();

	*blocks += (bytes + BLCKSZ - 1) / BLCKSZ;
	INSTR_TIME_ACCUM_DIFF(*time, end, start);
}

/* Read from the file, and zeroes from beyond its end. */
static void
read_file(Tape *tape, uint64 offset, char *to, size_t bytes)
{
	while (bytes > 0 && offset < tape->file_length)
	{
		int wanted = (int) Min(Min(bytes, MAX_TRANSFER_BYTES), tape->file_length - offset);
		instr_time start = io_clock();
		int got = (int) FileRead(tape->file, to, wanted, (off_t) offset, WAIT_EVENT_BUFFILE_READ);

		if (got == 0)
			errno = EIO;
		if (got <= 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not read file \"%s\": %m", FilePathName(tape->file)));
		count_transfer(&pgBufferUsage.temp_blks_read, &pgBufferUsage.temp_blk_read_time, got,
					   start);
		offset += got;
		to += got;
		bytes -= got;
		CHECK_FOR_INTERRUPTS();
	}
	memset(to, 0, bytes);
}

static void
ensure_file(Tape *tape)
{
	if (!tape->file)
		tape->file = FileSetCreate(&tape->set->files, tape->name);
}

/* Write a frame's page, if it has changed. */
static void
clean_frame(Tape *tape, Frame *frame)
{
	uint64 offset = frame->page * TAPE_PAGE_BYTES;
	instr_time start;
	int bytes;

	if (!frame->dirty)
		return;
	CHECK_FOR_INTERRUPTS();
	ensure_file(tape);
	bytes = (int) Min(TAPE_PAGE_BYTES, tape->length - offset);
	start = io_clock();
	if (FileWrite(tape->file, frame->bytes, bytes, (off_t) offset, WAIT_EVENT_BUFFILE_WRITE) !=
		bytes)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not write to file \"%s\": %m", FilePathName(tape->file)),
				errhint("Free some space, or name a larger tablespace in temp_tablespaces."));
	count_transfer(&pgBufferUsage.temp_blks_written, &pgBufferUsage.temp_blk_write_time, bytes,
				   start);
	tape->file_length = Max(tape->file_length, offset + bytes);
	frame->dirty = false;
}

void
tape_flush(Tape *tape, size_t memory)
{
	ensure_file(tape);
	for (size_t i = 0; i < tape->frame_count; i++)
		clean_frame(tape, &tape->frames[i]);
	free_frames(tape);
	start_frames(tape, memory);
}

/* The frame that holds a page.  Until there are all the frames, each page has one to itself. */
static Frame *
load_frame(Tape *tape, uint64 page)
{
	Frame *frame;

	while (page >= tape->frame_count && tape->frame_count < tape->most_frames)
	{
		tape->frames = repalloc(tape->frames, 2 * tape->frame_count * sizeof(Frame));
		memset(tape->frames + tape->frame_count, 0, tape->frame_count * sizeof(Frame));
		tape->frame_count *= 2;
	}
	frame = &tape->frames[page & (tape->frame_count - 1)];
	if (frame->bytes && frame->page == page)
		return frame;
	clean_frame(tape, frame);
	if (!frame->bytes)
	{
		frame->bytes = MemoryContextAlloc(tape->set->context, TAPE_PAGE_BYTES);
		tape->used_frames++;
	}
	frame->page = page;
	read_file(tape, page * TAPE_PAGE_BYTES, frame->bytes, TAPE_PAGE_BYTES);
	return frame;
}

/* The byte at an offset, in its frame.  The page is to be written up to end, unless that is 0. */
static inline char *
byte_at(Tape *tape, uint64 offset, uint64 end)
{
	uint64 page = offset / TAPE_PAGE_BYTES;
	Frame *frame = &tape->frames[page & (tape->frame_count - 1)];

	if (unlikely(frame->page != page || !frame->bytes))
		frame = load_frame(tape, page);
	if (end > 0)
	{
		Assert(!tape->read_only);
		frame->dirty = true;
		tape->length = Max(tape->length, end);
	}
	return frame->bytes + offset % TAPE_PAGE_BYTES;
}

void
tape_read(Tape *tape, uint64 offset, void *to, size_t bytes)
{
	if (tape->read_only && bytes >= TAPE_PAGE_BYTES)
	{
		read_file(tape, offset, to, bytes);
		return;
	}
	for (size_t done = 0, part; done < bytes; done += part)
	{
		part = Min(bytes - done, TAPE_PAGE_BYTES - (offset + done) % TAPE_PAGE_BYTES);
		memcpy((char *) to + done, byte_at(tape, offset + done, 0), part);
	}
}

void
tape_write(Tape *tape, uint64 offset, const void *from, size_t bytes)
{
	for (size_t done = 0, part; done < bytes; done += part)
	{
		part = Min(bytes - done, TAPE_PAGE_BYTES - (offset + done) % TAPE_PAGE_BYTES);
		memcpy(byte_at(tape, offset + done, offset + done + part), (const char *) from + done,
			   part);
	}
}

const void *
tape_element(Tape *tape, uint64 number, size_t size)
{
	return byte_at(tape, number * size, 0);
}

void *
tape_change_element(Tape *tape, uint64 number, size_t size)
{
	return byte_at(tape, number * size, (number + 1) * size);
}

uint32
tape_find(TapeField field, uint32 first, uint32 end, uint32 value)
{
	while (first < end)
	{
		uint32 middle = first + (end - first) / 2;
		const char *element = tape_element(field.tape, middle, field.element_size);

		if (*(const uint32 *) (element + field.offset) >= value)
			end = middle;
		else
			first = middle + 1;
	}
	return first;
}
