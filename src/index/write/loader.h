/*
 * loader.h
 *		Writing the rows of a new index, a batch at a time.
 */
#ifndef BAYESLSH_INDEX_WRITE_LOADER_H
#define BAYESLSH_INDEX_WRITE_LOADER_H

#include "index/write/sorter.h"

typedef struct Loader Loader;

/* A loader in the current context, which holds about so many bytes of rows. */
extern Loader *loader_create(Hasher *hasher, size_t memory, Sorter *entries);

extern void loader_add(Loader *loader, const Row *row, Keys keys);

/* Write the rows that it still holds. */
extern void loader_flush(Loader *loader);

#endif
