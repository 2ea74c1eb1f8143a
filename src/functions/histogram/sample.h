/*
 * sample.h
 *		The rows that a histogram is made of: all of them, or else as large a sample as fits.
 */
#ifndef BAYESLSH_FUNCTIONS_HISTOGRAM_SAMPLE_H
#define BAYESLSH_FUNCTIONS_HISTOGRAM_SAMPLE_H

#include "functions/histogram/excerpts.h"

typedef struct HistogramSample
{
	Batch *batch; /* with its keys */
	Excerpts *excerpts;
	double share; /* each row's chance to be among them, independently of the others */
} HistogramSample;

/* Run the queries of a prepared input.  The sample does not depend on the order of the rows. */
extern HistogramSample histogram_sample_read(Input *input);

#endif
