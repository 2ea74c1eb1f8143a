/*
 * stored.h
 *		The family of sketches that were made earlier.
 *
 * Its stream is short, and every purpose reads the same one.  Past its end it is padded with hashes
 * that always agree.
 */
#ifndef BAYESLSH_SKETCH_STORED_H
#define BAYESLSH_SKETCH_STORED_H

#include "sketch/family.h"

/* For MinHash sketches with hashes of this width, which Content gives cut to a byte each. */
extern Family *stored_minhash_family(const Measure *measure, int hashes, int bits);

/* For SimHash sketches of this length. */
extern Family *stored_simhash_family(const Measure *measure, int bits);

/*
 * The same hashes as a bound that is certain: the threshold then applies to the estimate that the
 * whole sketches give.
 */
extern Family *stored_bound_family(const Family *stored);

#endif
