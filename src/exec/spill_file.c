/*
 * spill_file.c
 *		Bytes that stay in memory up to a limit, and beyond it go to a temporary file.
 *
 * Each page has one frame that it can be in, so a spill file that fits its frames never touches a
 * file, and one that is used in order reads or writes each page once.  BufFile would do only the
 * latter.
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

#include "base/bisect.h"
#include "exec/spill_file.h"

/* The most bytes in one system call. */
#define MAX_TRANSFER_BYTES ((size_t) 1 << 20)

typedef struct Frame
{
	char *bytes; /* NULL until it is first used */
	uint64 page;
	bool dirty;
} Frame;

struct SpillDir
{
	FileSet fileset;
	MemoryContext context;
	dlist_head files;
	MemoryContextCallback cleanup;
	ResourceOwner owner;
};

struct SpillFile
{
	dlist_node node;
	SpillDir *dir;
	char name[NAMEDATALEN];
	File handle;		/* 0 while there is none */
	uint64 file_length; /* what lies beyond is in a frame, or zero */
	uint64 length;
	bool read_only;

	/* The number of frames is a power of two, and grows with the file up to most_frames. */
	Frame *frames;
	size_t frame_count;
	size_t most_frames;
	size_t used_frames;
};

/* A context can outlast an error that is caught, as in a cursor, until the transaction ends. */
static void
remove_files_on_abort(ResourceReleasePhase phase, bool is_commit, bool is_top_level, void *argument)
{
	SpillDir *dir = argument;

	if (phase == RESOURCE_RELEASE_AFTER_LOCKS && !is_commit && CurrentResourceOwner == dir->owner)
		FileSetDeleteAll(&dir->fileset);
}

/* After an error, both run when workers have exited, so none of them can add a file later. */
static void
remove_files(void *dir)
{
	UnregisterResourceReleaseCallback(remove_files_on_abort, dir);

	/* A cancel would stop this part of the way, and nothing would come back for the rest. */
	HOLD_INTERRUPTS();
	FileSetDeleteAll(&((SpillDir *) dir)->fileset);
	RESUME_INTERRUPTS();
}

SpillDir *
spill_dir_attach(const FileSet *fileset)
{
	SpillDir *dir = palloc0(sizeof(SpillDir));

	dir->fileset = *fileset;
	dir->context = CurrentMemoryContext;
	dlist_init(&dir->files);
	return dir;
}

SpillDir *
spill_dir_create(void)
{
	FileSet fileset = {0};
	SpillDir *dir;

	FileSetInit(&fileset);
	dir = spill_dir_attach(&fileset);
	dir->cleanup = (MemoryContextCallback){.func = remove_files, .arg = dir};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &dir->cleanup);
	dir->owner = CurrentResourceOwner;
	RegisterResourceReleaseCallback(remove_files_on_abort, dir);
	return dir;
}

const FileSet *
spill_dir_fileset(const SpillDir *dir)
{
	return &dir->fileset;
}

void
spill_dir_close(SpillDir *dir)
{
	while (!dlist_is_empty(&dir->files))
		spill_close(dlist_head_element(SpillFile, node, &dir->files));
}

/* Give a spill file its first frame, and set how many it may have. */
static void
start_frames(SpillFile *file, size_t memory)
{
	file->most_frames = pg_prevpower2_size_t(Max(1, Min(memory / SPILL_PAGE_BYTES, 1 << 24)));
	file->frame_count = 1;
	file->used_frames = 0;
	file->frames = MemoryContextAllocZero(file->dir->context, sizeof(Frame));
}

static void
free_frames(SpillFile *file)
{
	for (size_t i = 0; i < file->frame_count; i++)
		if (file->frames[i].bytes)
			pfree(file->frames[i].bytes);
	pfree(file->frames);
}

SpillFile *
spill_create(SpillDir *dir, const char *name, size_t memory)
{
	SpillFile *file = MemoryContextAllocZero(dir->context, sizeof(SpillFile));

	Assert(strlen(name) < sizeof(file->name));
	file->dir = dir;
	strlcpy(file->name, name, sizeof(file->name));
	start_frames(file, memory);
	dlist_push_head(&dir->files, &file->node);
	return file;
}

SpillFile *
spill_open(SpillDir *dir, const char *name, size_t memory)
{
	SpillFile *file = spill_create(dir, name, memory);
	File handle = FileSetOpen(&dir->fileset, name, O_RDONLY);
	off_t length = handle > 0 ? FileSize(handle) : -1;

	if (length < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not open temporary file \"%s\": %m", name));
	file->handle = handle;
	file->length = file->file_length = length;
	file->read_only = true;
	return file;
}

void
spill_close(SpillFile *file)
{
	if (file->handle)
		FileClose(file->handle);
	free_frames(file);
	dlist_delete(&file->node);
	pfree(file);
}

void
spill_delete(SpillFile *file)
{
	if (file->handle)
	{
		FileClose(file->handle);
		file->handle = 0;
		FileSetDelete(&file->dir->fileset, file->name, true);
	}
	spill_close(file);
}

uint64
spill_length(const SpillFile *file)
{
	return file->length;
}

size_t
spill_memory(const SpillFile *file)
{
	return file->used_frames * SPILL_PAGE_BYTES;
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
read_file(SpillFile *file, uint64 offset, char *to, size_t bytes)
{
	while (bytes > 0 && offset < file->file_length)
	{
		int wanted = (int) Min(Min(bytes, MAX_TRANSFER_BYTES), file->file_length - offset);
		instr_time start = io_clock();
		int got = (int) FileRead(file->handle, to, wanted, (off_t) offset, WAIT_EVENT_BUFFILE_READ);

		if (got == 0)
			errno = EIO;
		if (got <= 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not read file \"%s\": %m", FilePathName(file->handle)));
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
ensure_file(SpillFile *file)
{
	if (!file->handle)
		file->handle = FileSetCreate(&file->dir->fileset, file->name);
}

/* Write a frame's page, if it has changed. */
static void
clean_frame(SpillFile *file, Frame *frame)
{
	uint64 offset = frame->page * SPILL_PAGE_BYTES;
	instr_time start;
	int bytes;

	if (!frame->dirty)
		return;
	Assert(offset < file->length);
	CHECK_FOR_INTERRUPTS();
	ensure_file(file);
	bytes = (int) Min(SPILL_PAGE_BYTES, file->length - offset);
	start = io_clock();
	if (FileWrite(file->handle, frame->bytes, bytes, (off_t) offset, WAIT_EVENT_BUFFILE_WRITE) !=
		bytes)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not write to file \"%s\": %m", FilePathName(file->handle)),
				errhint("Free some space, or name a larger tablespace in temp_tablespaces."));
	count_transfer(&pgBufferUsage.temp_blks_written, &pgBufferUsage.temp_blk_write_time, bytes,
				   start);
	file->file_length = Max(file->file_length, offset + bytes);
	frame->dirty = false;
}

void
spill_flush(SpillFile *file, size_t memory)
{
	ensure_file(file);
	for (size_t i = 0; i < file->frame_count; i++)
		clean_frame(file, &file->frames[i]);
	free_frames(file);
	start_frames(file, memory);
}

/*
 * The frame that holds a page.  Until frame_count reaches most_frames, each page has one to itself.
 */
static Frame *
load_frame(SpillFile *file, uint64 page)
{
	Frame *frame;

	while (page >= file->frame_count && file->frame_count < file->most_frames)
	{
		file->frames = repalloc(file->frames, 2 * file->frame_count * sizeof(Frame));
		memset(file->frames + file->frame_count, 0, file->frame_count * sizeof(Frame));
		file->frame_count *= 2;
	}
	frame = &file->frames[page & (file->frame_count - 1)];
	if (frame->bytes && frame->page == page)
		return frame;
	clean_frame(file, frame);
	if (!frame->bytes)
	{
		frame->bytes = MemoryContextAlloc(file->dir->context, SPILL_PAGE_BYTES);
		file->used_frames++;
	}
	frame->page = page;
	read_file(file, page * SPILL_PAGE_BYTES, frame->bytes, SPILL_PAGE_BYTES);
	return frame;
}

/* The byte at an offset, in its frame.  The page is to be written up to end, unless that is 0. */
static inline char *
byte_at(SpillFile *file, uint64 offset, uint64 end)
{
	uint64 page = offset / SPILL_PAGE_BYTES;
	Frame *frame = &file->frames[page & (file->frame_count - 1)];

	if (unlikely(frame->page != page || !frame->bytes))
		frame = load_frame(file, page);
	if (end > 0)
	{
		Assert(!file->read_only);
		frame->dirty = true;
		file->length = Max(file->length, end);
	}
	return frame->bytes + offset % SPILL_PAGE_BYTES;
}

void
spill_read(SpillFile *file, uint64 offset, void *to, size_t bytes)
{
	if (file->read_only && bytes >= SPILL_PAGE_BYTES)
	{
		read_file(file, offset, to, bytes);
		return;
	}
	for (size_t done = 0, part; done < bytes; done += part)
	{
		part = Min(bytes - done, SPILL_PAGE_BYTES - (offset + done) % SPILL_PAGE_BYTES);
		memcpy((char *) to + done, byte_at(file, offset + done, 0), part);
	}
}

void
spill_write(SpillFile *file, uint64 offset, const void *from, size_t bytes)
{
	for (size_t done = 0, part; done < bytes; done += part)
	{
		part = Min(bytes - done, SPILL_PAGE_BYTES - (offset + done) % SPILL_PAGE_BYTES);
		memcpy(byte_at(file, offset + done, offset + done + part), (const char *) from + done,
			   part);
	}
}

const void *
spill_element(SpillFile *file, uint64 number, size_t size)
{
	Assert(SPILL_PAGE_BYTES % size == 0);
	return byte_at(file, number * size, 0);
}

void *
spill_change_element(SpillFile *file, uint64 number, size_t size)
{
	Assert(SPILL_PAGE_BYTES % size == 0);
	return byte_at(file, number * size, (number + 1) * size);
}

static inline uint32
field_at(SpillField field, uint32 number)
{
	const char *element = spill_element(field.file, number, field.element_size);

	return *(const uint32 *) (element + field.offset);
}

uint32
spill_find(SpillField field, uint32 first, uint32 end, uint32 value)
{
	Assert(field.offset + sizeof(uint32) <= field.element_size);
	BISECT(first, end, field_at(field, middle) >= value);
	return first;
}
