/*
 * resemblance.h
 *		Reading an array of featuresets as a group.
 */
#ifndef BAYESLSH_MEASURES_RESEMBLANCE_H
#define BAYESLSH_MEASURES_RESEMBLANCE_H

#include "features/resemblance.h"

/*
 * The group lies in the array and in the current context.  It has no members if the array is empty
 * or holds a NULL: any resemblance with it is then NULL.
 */
extern SetGroup set_group_of_array(Datum array);

#endif
