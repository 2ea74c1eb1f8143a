/*
 * lookup.h
 *		Asking the directory which rows may pass a test, or what each row shares with a query.
 */
#ifndef BAYESLSH_INDEX_SCAN_LOOKUP_H
#define BAYESLSH_INDEX_SCAN_LOOKUP_H

#include "index/directory/merge.h"
#include "index/scan/bound.h"

/* For each slot, the most of the query's weight that its row can have. */
typedef struct Shares Shares;

/* Can the layout's directory serve such a test, and lose no more than this? */
extern bool lookup_serves_test(const Layout *layout, const Probe *probe, double loss);

/* Can it serve such a distance? */
extern bool lookup_serves_order(const Layout *layout, const Probe *probe);

/*
 * List the slots that may pass the test, and lower the loss to what it did not take.  Returns false
 * if the directory cannot tell, or if reading every head is the better way.
 */
extern bool lookup_test(Bounder *test, double *loss, SlotList *slots);

/* The shares of every row, or NULL if the directory cannot tell. */
extern Shares *lookup_shares(Bounder *order);

/* A certain bound on a row's similarity. */
extern double shares_bound(const Shares *shares, Slot slot);

#endif
