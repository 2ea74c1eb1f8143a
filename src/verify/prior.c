/*
 * prior.c
 *		Fitting a prior to sampled pairs.
 */
#include <math.h>

#include "verify/prior.h"

/* A sampled pair is spread over this many cells on either side. */
#define SMOOTHING_CELLS 8

/* The part of the mass that is spread evenly. */
#define EVEN_SHARE 0.01

void
prior_add(Prior *prior, double agreement, double weight)
{
	prior->mass[(int) fmin(fmax(agreement * PRIOR_CELLS, 0), PRIOR_CELLS - 1)] += weight;
}

void
prior_finish(Prior *prior)
{
	Prior sampled = *prior;
	double total = 0;

	for (int cell = 0; cell < PRIOR_CELLS; cell++)
		total += sampled.mass[cell];
	for (int cell = 0; cell < PRIOR_CELLS; cell++)
	{
		double near = 0;

		for (int other = cell - SMOOTHING_CELLS; other <= cell + SMOOTHING_CELLS; other++)
			near += other >= 0 && other < PRIOR_CELLS ? sampled.mass[other] : 0;
		prior->mass[cell] = EVEN_SHARE / PRIOR_CELLS;
		if (total > 0)
			prior->mass[cell] += near / total / (2 * SMOOTHING_CELLS + 1);
	}
}
