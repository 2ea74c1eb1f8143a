/*
 * thresholds.h
 *		The thresholds of predicates: the settings that operators read, and the range of an
 *		argument.
 */
#ifndef BAYESLSH_MEASURES_THRESHOLDS_H
#define BAYESLSH_MEASURES_THRESHOLDS_H

#include "features/measure.h"

/* Define the settings.  This must come before their prefix is reserved. */
extern void thresholds_define(void);

/* The threshold of the operators for Jaccard similarity, or for containment. */
extern double threshold_setting(const Measure *measure);

/* Raise an error unless a similarity under this measure can equal the threshold. */
extern void threshold_check(const Measure *measure, double threshold);

#endif
