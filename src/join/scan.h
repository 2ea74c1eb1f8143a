/*
 * scan.h
 *		Comparing every probe of one list with every target of another, a tile at a time.
 */
#ifndef BAYESLSH_JOIN_SCAN_H
#define BAYESLSH_JOIN_SCAN_H

#include "join/pipeline.h"

typedef struct Scanner Scanner;

/* This makes the chunks of the first look for every item, if the pipeline has a verifier. */
extern Scanner *scanner_create(Pipeline *pipeline);

/* Propose the pairs, within their probes' windows, that might pass the verifier's first look. */
extern void scanner_run(Scanner *scanner, ItemList probes, ItemList targets);

/* Make the scanner's runs a task of the join's progress.  Its total is a number of pairs. */
extern void scanner_show_progress(Scanner *scanner, const char *task, double pairs);

/* How many pairs of these lists lie within their probes' windows. */
extern double count_pairs(const Items *items, ItemList probes, ItemList targets);

/* Propose every pair within its probe's window. */
extern void propose_all(const Items *items, ItemList probes, ItemList targets, Candidates *out);

#endif
