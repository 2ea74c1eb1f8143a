/*
 * members.h
 *		Loading the rows that may be in a group: all if they fit, or else those with a partner.
 */
#ifndef BAYESLSH_FUNCTIONS_GROUPS_MEMBERS_H
#define BAYESLSH_FUNCTIONS_GROUPS_MEMBERS_H

#include "join/join.h"

/*
 * Run the query of a prepared input, and return a join of those rows that is ready to be planned.
 * Its pairs reach the caller with the recall of the options.  If a set is given, which every group
 * has, that is the partner, and no row that is like it is missed.
 */
extern PairJoin *members_read(Input *input, JoinOptions options, const Content *set);

#endif
