/*
 * keys.h
 *		Band keys that users store.  doc/formats.md specifies every step, so none may change.
 *
 * The joins and the index fit their bands to the data and may use libm for it: see band.h.
 */
#ifndef BAYESLSH_SKETCH_KEYS_H
#define BAYESLSH_SKETCH_KEYS_H

#include "base/host.h"

#define KEYS_MAX_BANDS 256
#define KEYS_MAX_WIDTH 64
#define KEYS_MAX_HASHES (KEYS_MAX_BANDS * KEYS_MAX_WIDTH)

/* What the keys must achieve, and with which hashes. */
typedef struct KeyGoal
{
	double recall;
	double agreement;  /* the chance that a pair at the threshold agrees on a hash */
	double background; /* and that an unrelated pair does */
	int hashes;		   /* how many there are to use */
} KeyGoal;

typedef struct KeyShape
{
	int bands; /* 0 if the goal is out of reach */
	int width; /* the hashes in each */
} KeyShape;

/* The goal for a Jaccard threshold, with hashes that agree by this chance when minima differ. */
extern KeyGoal keys_minhash_goal(double threshold, double recall, double chance, int hashes);

/* The goal for a cosine threshold above 0, with the signs of projections. */
extern KeyGoal keys_simhash_goal(double threshold, double recall, int hashes);

/* The bands that meet a goal at the least cost. */
extern KeyShape keys_shape(KeyGoal goal);

/* Write a key for each band of the hashes. */
extern void keys_fill(KeyShape shape, int32_t seed, const uint32_t *hashes, int64_t *keys);

#endif
