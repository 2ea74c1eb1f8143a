/*
 * metric.h
 *		From a join's metric argument and the types of its values to the store that serves them.
 */
#ifndef BAYESLSH_STORE_METRIC_H
#define BAYESLSH_STORE_METRIC_H

#include "store/store.h"

typedef struct Metric
{
	const char *name;
	const Measure *measure;
	bool tfidf;				   /* features are weighted by their counts and their rarity first */
	const KernelModel *kernel; /* if set, the measure is taken in this kernel's feature space */
} Metric;

/* The metric of this name, or an error.  NULL gives NULL, which stands for the values' default. */
extern const Metric *metric_named(const char *name);

/* The metric of this name, or NULL if there is none. */
extern const Metric *metric_find(const char *name);

/* The metric that two arguments ask for.  Either may be NULL, and one of them must be. */
extern const Metric *metric_or_kernel(const Metric *metric, const KernelModel *kernel);

/* Raises an error if the metric and the types do not go together. */
extern Store *metric_create_store(const Metric *metric, Oid first_type, Oid second_type);

#endif
