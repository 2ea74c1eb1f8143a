/*
 * hash.h
 *		The feature that stands for a string of bytes.
 */
#ifndef BAYESLSH_FEATURES_HASH_H
#define BAYESLSH_FEATURES_HASH_H

#include "base/host.h"

/* XXH3-64 with seed 0, read as a signed number.  Stored values depend on it. */
extern int64_t feature_of_bytes(const void *bytes, size_t length);

#endif
