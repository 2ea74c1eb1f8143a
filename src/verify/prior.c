/*
 * prior.c
 *		Fitting a prior to sampled pairs.
 */
#include <math.h>

#include "verify/prior.h"

/* A sampled pair is spread over this many cells on either side. */
#define SMOOTHING_CELLS 8

/* The most of the mass that is spread evenly. */
#define MOST_EVEN_SHARE 0.01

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
	double highest = 0;
	double even_share = MOST_EVEN_SHARE;

	for (int cell = 0; cell < PRIOR_CELLS; cell++)
	{
		total += sampled.mass[cell];
		highest = sampled.mass[cell] > 0 ? sampled.mass[cell] : highest;
	}

	/* The pairs that a sample missed are about as many as the most similar ones that it met. */
	if (total > 0)
		even_share = fmin(even_share, highest / total);
	for (int cell = 0; cell < PRIOR_CELLS; cell++)
	{
		double near = 0;

		for (int other = cell - SMOOTHING_CELLS; other <= cell + SMOOTHING_CELLS; other++)
			near += other >= 0 && other < PRIOR_CELLS ? sampled.mass[other] : 0;
		prior->mass[cell] = even_share / PRIOR_CELLS;
		if (total > 0)
			prior->mass[cell] += near / total / (2 * SMOOTHING_CELLS + 1);
	}
}
