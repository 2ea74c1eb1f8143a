/*
 * group_search.h
 *		Finding, exactly, the groups that one set forms with some candidates.
 */
#ifndef BAYESLSH_FUNCTIONS_GROUPS_GROUP_SEARCH_H
#define BAYESLSH_FUNCTIONS_GROUPS_GROUP_SEARCH_H

#include "exec/result.h"
#include "join/join.h"

/* The most members that a group may have. */
#define MAX_GROUP_SIZE 32

typedef struct GroupSearch GroupSearch;

/* Groups of "rows" rows of a self-join of sets will go to the result. */
extern GroupSearch *group_search_create(PairJoin *join, int rows, double threshold,
										ResultRows *result);

/* Offer an item to the next search.  Each may be offered once. */
extern void group_search_offer(GroupSearch *search, uint32 item);

/* The same, unless the item is too unlike this set to be in a group with it. */
extern void group_search_offer_if_like(GroupSearch *search, uint32 item, const Content *set);

/* Return the groups that have one or more rows of an item, and otherwise offered ones. */
extern void group_search_from_item(GroupSearch *search, uint32 item);

/* Return the groups of offered rows that reach the threshold with this set as a further member. */
extern void group_search_from_set(GroupSearch *search, const Content *set);

#endif
