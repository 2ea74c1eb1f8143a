/*
 * intake.h
 *		The rows that a histogram is made of: all of them, or else as large a sample as fits.
 */
#ifndef BAYESLSH_FUNCTIONS_HISTOGRAM_INTAKE_H
#define BAYESLSH_FUNCTIONS_HISTOGRAM_INTAKE_H

#include "functions/histogram/excerpts.h"

typedef struct Intake
{
	Input *input; /* with those rows loaded */
	Excerpts *excerpts;
	double share; /* each row's chance to be among them, independently of the others */
} Intake;

/* Run the queries of a prepared input.  The sample does not depend on the order of the rows. */
extern Intake intake_read(Input *input);

#endif
