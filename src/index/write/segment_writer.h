/*
 * segment_writer.h
 *		Writing the rows of a new index, a batch at a time.
 */
#ifndef BAYESLSH_INDEX_WRITE_SEGMENT_WRITER_H
#define BAYESLSH_INDEX_WRITE_SEGMENT_WRITER_H

#include "index/write/sorter.h"

typedef struct SegmentWriter SegmentWriter;

/* A writer in the current context, which holds about this many bytes of rows. */
extern SegmentWriter *segment_writer_create(IndexState *state, size_t memory, Sorter *entries);

extern void segment_writer_add(SegmentWriter *writer, const IndexRow *row, Keys keys);

/* Write the rows that it still holds. */
extern void segment_writer_flush(SegmentWriter *writer);

#endif
