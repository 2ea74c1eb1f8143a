/*
 * metric.h
 *		From a join's metric argument and the types of its values to the store that serves them.
 */
#ifndef BAYESLSH_METRIC_H
#define BAYESLSH_METRIC_H

#include "join/store.h"

/* The metric may be NULL, for the types' default.  Raises an error if they do not go together. */
extern Store *metric_create_store(const char *metric, Oid first_type, Oid second_type);

#endif
