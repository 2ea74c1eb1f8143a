/*
 * planning.h
 *		What the planner is told about the functions and operators of the measures.
 */
#ifndef BAYESLSH_PLANNING_H
#define BAYESLSH_PLANNING_H

#include "nodes/nodes.h"

/* Answer a support request for a selectivity or a cost.  Return NULL for any other. */
extern Node *planning_support(Node *request);

#endif
