/*
 * bands.h
 *		The keys of a plan's bands, which are made a round of hashes at a time.
 */
#ifndef BAYESLSH_JOIN_BANDS_H
#define BAYESLSH_JOIN_BANDS_H

#include "join/plan.h"

typedef struct BandRound
{
	int number;
	int first_band;
	int bands; /* 0 after the last */
	int band_hashes;
} BandRound;

/* The round after this one.  That after NO_ROUND is the first, and none has more bands. */
#define NO_ROUND ((BandRound){.number = -1})
extern BandRound band_round_next(const Family *family, const JoinPlan *plan, BandRound round);

/* Write a value's key in each band of a round, stride places apart. */
extern void band_round_keys(Family *family, BandRound round, const Content *content,
							uint32 block_id, uint32 *keys, size_t stride);

#endif
