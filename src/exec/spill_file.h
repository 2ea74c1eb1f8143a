/*
 * spill_file.h
 *		Bytes that stay in memory up to a limit, and beyond it go to a temporary file.
 *
 * A tape can be read and written at any offset, and is zero where nothing was written.  Once it has
 * been flushed, other processes can open it by name.  The files are PostgreSQL's own temporary
 * files, so temp_tablespaces and temp_file_limit apply, and EXPLAIN counts their blocks.
 */
#ifndef BAYESLSH_EXEC_SPILL_FILE_H
#define BAYESLSH_EXEC_SPILL_FILE_H

#include "storage/fileset.h"

/* Tapes are cached and written in pages of this size.  Each keeps at least one. */
#define TAPE_PAGE_BYTES ((size_t) 16384)

typedef struct Tape Tape;
typedef struct TapeSet TapeSet;

/*
 * A new set of tapes.  Its files are removed with the current memory context, or by an error.
 * All of its tapes live in that context.
 */
extern TapeSet *tape_set_create(void);

/* Another process's set, which must outlast this use of it. */
extern TapeSet *tape_set_attach(const FileSet *files);
extern const FileSet *tape_set_files(const TapeSet *set);

/* Close every tape.  Unless an error is raised, this must come before the context is deleted. */
extern void tape_set_close(TapeSet *set);

/* An empty tape, with a name that is new to the set, which keeps up to so many bytes in memory. */
extern Tape *tape_create(TapeSet *set, const char *name, size_t memory);

/* A tape that has been flushed, for reading. */
extern Tape *tape_open(TapeSet *set, const char *name, size_t memory);

/* Write all of a tape to its file, free its pages, and from now on keep only so many bytes. */
extern void tape_flush(Tape *tape, size_t memory);

/* Let go of a tape.  The second also removes its file. */
extern void tape_close(Tape *tape);
extern void tape_delete(Tape *tape);

extern uint64 tape_length(const Tape *tape);

/* The bytes that it now has in memory. */
extern size_t tape_memory(const Tape *tape);

extern void tape_read(Tape *tape, uint64 offset, void *to, size_t bytes);
extern void tape_write(Tape *tape, uint64 offset, const void *from, size_t bytes);

static inline void
tape_append(Tape *tape, const void *from, size_t bytes)
{
	tape_write(tape, tape_length(tape), from, bytes);
}

/*
 * An element of a tape that is an array, in place.  The size is a power of two, and the pointer is
 * valid until the tape is next used.
 */
extern const void *tape_element(Tape *tape, uint64 number, size_t size);
extern void *tape_change_element(Tape *tape, uint64 number, size_t size);

/* A field of type uint32 in each element of such a tape. */
typedef struct TapeField
{
	Tape *tape;
	size_t element_size;
	size_t offset;
} TapeField;

/* Of some elements in which a field ascends, the first in which it is at least a value; or end. */
extern uint32 tape_find(TapeField field, uint32 first, uint32 end, uint32 value);

#endif
