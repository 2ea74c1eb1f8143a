/*
 * grid.h
 *		Dividing values into classes of about the same scale, which then share their verifiers.
 */
#ifndef BAYESLSH_INPUT_GRID_H
#define BAYESLSH_INPUT_GRID_H

#include "sketch/family.h"

#define MAX_CLASSES 255

/* Sizes are divided in steps of equal ratio, and radii in equal steps.  It holds no pointer. */
typedef struct Grid
{
	Scale low;
	double size_step;
	double radius_step;
	int radius_steps;
	int16 class_of_cell[MAX_CLASSES];

	int class_count;
	ScaleRange class_scales[MAX_CLASSES];
} Grid;

/* Widen a range to hold a scale. */
extern void scale_range_widen(ScaleRange *range, Scale scale);

/* Lay a grid over the range of all the scales, each of which must then be added. */
extern void grid_begin(Grid *grid, ScaleRange all);
extern int grid_add(Grid *grid, Scale scale);

/* The class of a scale that was added. */
extern int grid_class(const Grid *grid, Scale scale);

#endif
