/*
 * thresholds.c
 *		The thresholds of predicates.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"
#include "utils/guc.h"

#include "measures/thresholds.h"
#include "compat.h"

static double jaccard_threshold;
static double containment_threshold;

void
thresholds_define(void)
{
	DefineCustomRealVariable("bayeslsh.jaccard_threshold", "Sets the threshold of the ~= operator.",
							 NULL, &jaccard_threshold, 0.5, 0, 1, PGC_USERSET, COMPAT_SETTING_FLAGS,
							 NULL, NULL, NULL);
	DefineCustomRealVariable(
		"bayeslsh.containment_threshold", "Sets the threshold of the <@~ and @>~ operators.", NULL,
		&containment_threshold, 0.8, 0, 1, PGC_USERSET, COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
}

double
threshold_setting(const Measure *measure)
{
	Assert(measure->kind == MEASURE_JACCARD || measure->kind == MEASURE_CONTAINMENT);
	return measure->kind == MEASURE_JACCARD ? jaccard_threshold : containment_threshold;
}

void
threshold_check(const Measure *measure, double threshold)
{
	int lowest = measure->kind == MEASURE_COSINE ? -1 : 0;

	if (measure->kind == MEASURE_INNER_PRODUCT)
	{
		if (!isfinite(threshold))
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("threshold must be a finite number"),
					errdetail("The threshold is %s.", float8out_internal(threshold)),
					errhint("Pass the least inner product that should count."));
	}
	else if (!(threshold >= lowest && threshold <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("threshold must be between %d and 1", lowest),
				errdetail("The threshold is %s.", float8out_internal(threshold)),
				errhint("For a similarity of 80%%, pass 0.8."));
}
