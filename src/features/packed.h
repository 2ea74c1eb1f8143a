/*
 * packed.h
 *		Comparing two runs of hashes that are packed end to end, as stored sketches hold them.
 */
#ifndef BAYESLSH_FEATURES_PACKED_H
#define BAYESLSH_FEATURES_PACKED_H

#include "base/host.h"

/* How many hashes differ in the first size bytes.  Each is 1, 2, 4, 8, 16 or 32 bits wide. */
extern int packed_mismatches(const uint8_t *a, const uint8_t *b, size_t size, int bits);

#endif
