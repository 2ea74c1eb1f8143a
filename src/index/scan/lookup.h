/*
 * lookup.h
 *		Asking the directory which rows may pass a predicate, or what each row shares with a query.
 */
#ifndef BAYESLSH_INDEX_SCAN_LOOKUP_H
#define BAYESLSH_INDEX_SCAN_LOOKUP_H

#include "index/directory/pending.h"
#include "index/scan/bound.h"

/* For each slot, the most of the query's weight that its row can have. */
typedef struct Shares Shares;

/* Can the layout's directory serve such a predicate, within this miss probability? */
extern bool lookup_serves_predicate(const Layout *layout, const ScanQuery *query,
									double miss_probability);

/* Can it serve such a distance? */
extern bool lookup_serves_order(const Layout *layout, const ScanQuery *query);

/*
 * List the slots that may pass the predicate, and lower its miss probability to what is left.
 * Returns false if the directory cannot tell, or if reading every head is the better way.
 */
extern bool lookup_predicate(QueryBounds *predicate, WorkMeter *meter, SlotList *slots);

/* The shares of every row, or NULL if the directory cannot tell. */
extern Shares *lookup_shares(QueryBounds *order, WorkMeter *meter);

/* A certain bound on a row's similarity. */
extern double shares_bound(const Shares *shares, Slot slot);

#endif
