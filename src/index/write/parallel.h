/*
 * parallel.h
 *		Running a step of a build in the leader and its workers.
 */
#ifndef BAYESLSH_INDEX_WRITE_PARALLEL_H
#define BAYESLSH_INDEX_WRITE_PARALLEL_H

#include "index/write/builder.h"

/* How many workers the build of this index should ask for. */
extern int parallel_build_workers(Relation heap, Relation index);

/* Run a step with up to this many workers.  Returns how many participants took part. */
extern int parallel_build_step(Builder *leader, BuildStep step, int workers);

#endif
