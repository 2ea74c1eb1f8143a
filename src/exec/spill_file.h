/*
 * spill_file.h
 *		Bytes that stay in memory up to a limit, and beyond it go to a temporary file.
 *
 * A spill file can be read and written at any offset, and is zero where nothing was written.  Once
 * it has been flushed, other processes can open it by name.  The files are PostgreSQL's own
 * temporary files, so temp_tablespaces and temp_file_limit apply, and EXPLAIN counts their blocks.
 */
#ifndef BAYESLSH_EXEC_SPILL_FILE_H
#define BAYESLSH_EXEC_SPILL_FILE_H

#include "storage/fileset.h"

/* Spill files are cached and written in pages of this size.  Each keeps at least one. */
#define SPILL_PAGE_BYTES ((size_t) 16384)

typedef struct SpillFile SpillFile;
typedef struct SpillDir SpillDir;

/*
 * A new directory of spill files, which all live in the current memory context.  They are removed
 * from disk with that context, or by an error.
 */
extern SpillDir *spill_dir_create(void);

/* Another process's directory, which must outlast this use of it. */
extern SpillDir *spill_dir_attach(const FileSet *fileset);
extern const FileSet *spill_dir_fileset(const SpillDir *dir);

/* Close every spill file.  Except after an error, do this before the context is deleted. */
extern void spill_dir_close(SpillDir *dir);

/*
 * An empty spill file, which caches up to "memory" bytes.  Its name must be new to the directory.
 */
extern SpillFile *spill_create(SpillDir *dir, const char *name, size_t memory);

/* A spill file that has been flushed, for reading. */
extern SpillFile *spill_open(SpillDir *dir, const char *name, size_t memory);

/* Write a spill file to disk, free its pages, and from now on cache up to "memory" bytes. */
extern void spill_flush(SpillFile *file, size_t memory);

/* Let go of a spill file.  spill_delete() also removes it from disk. */
extern void spill_close(SpillFile *file);
extern void spill_delete(SpillFile *file);

extern uint64 spill_length(const SpillFile *file);

/* The bytes that it now has in memory. */
extern size_t spill_memory(const SpillFile *file);

extern void spill_read(SpillFile *file, uint64 offset, void *to, size_t bytes);
extern void spill_write(SpillFile *file, uint64 offset, const void *from, size_t bytes);

static inline void
spill_append(SpillFile *file, const void *from, size_t bytes)
{
	spill_write(file, spill_length(file), from, bytes);
}

/*
 * An element of a spill file that is an array, in place.  The size must divide SPILL_PAGE_BYTES.
 * The pointer is valid until the spill file is next used.
 */
extern const void *spill_element(SpillFile *file, uint64 number, size_t size);
extern void *spill_change_element(SpillFile *file, uint64 number, size_t size);

/* A field of type uint32 in each element of such a spill file. */
typedef struct SpillField
{
	SpillFile *file;
	size_t element_size;
	size_t offset;
} SpillField;

/*
 * The first element in [first, end) whose field is at least "value", or end.  Fields must ascend.
 */
extern uint32 spill_find(SpillField field, uint32 first, uint32 end, uint32 value);

#endif
