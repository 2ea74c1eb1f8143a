/*
 * planning.h
 *		What the planner is told about the functions and operators of the measures.
 */
#ifndef BAYESLSH_MEASURES_PLANNING_H
#define BAYESLSH_MEASURES_PLANNING_H

#include "nodes/pathnodes.h"

/* Answer a support request for a selectivity or a cost.  Return NULL for any other. */
extern Node *planning_support(Node *request);

/*
 * The threshold to plan for, in a call to a predicate.  It is valid, and a guess if it is not
 * known.
 */
extern double planning_threshold(PlannerInfo *root, Oid function, List *arguments);

/*
 * The share of a relation's rows, or of pairs if relation is 0, for which a call to any function of
 * a measure would find a similarity of at least the threshold.  That is NaN if it is not known.
 */
extern Selectivity planning_share(PlannerInfo *root, Oid function, List *arguments,
								  double threshold, int relation);

/* For a threshold that is not known until the query runs. */
#define USUAL_THRESHOLD 0.7

#endif
