/*
 * options.h
 *		The options of CREATE INDEX, as they were written.  layout.h settles what they mean.
 */
#ifndef BAYESLSH_INDEX_OPTIONS_H
#define BAYESLSH_INDEX_OPTIONS_H

#include "settings.h"
#include "simd/ops.h"

/* The longest sketch, in chunks of 256 bits. */
#define INDEX_MAX_CHUNKS 32

#define METRIC_BY_TYPE (-1)

typedef struct IndexOptions
{
	int32 vl_len_; /* varlena header; do not touch directly */
	int metric;
	int scheme;
	int bits; /* 0 for the default */
	int seed;
	double threshold; /* likewise */
} IndexOptions;

/* Register the options, once for each backend. */
extern void options_define(void);

extern const char *options_scheme_name(Scheme scheme);

#endif
