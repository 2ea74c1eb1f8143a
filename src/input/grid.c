/*
 * grid.c
 *		Dividing values into classes of about the same scale.
 */
#include "postgres.h"

#include <math.h>

#include "input/grid.h"

/* A class spans at least this part of a doubling in size, and this much of a radius. */
#define CLASS_OCTAVES (1.0 / 16)
#define CLASS_RADIUS 0.005

/* How finely radii are divided, if sizes do not vary and if they do. */
#define RADIUS_STEPS_ALONE 48
#define RADIUS_STEPS_WITH_SIZES 6

void
scale_range_widen(ScaleRange *range, Scale scale)
{
	range->low = (Scale){Min(range->low.size, scale.size), Min(range->low.radius, scale.radius)};
	range->high = (Scale){Max(range->high.size, scale.size), Max(range->high.radius, scale.radius)};
}

void
grid_begin(Grid *grid, ScaleRange all)
{
	int size_steps;

	grid->low = all.low;
	grid->radius_steps = all.low.radius == all.high.radius ? 1
						 : all.low.size == all.high.size   ? RADIUS_STEPS_ALONE
														   : RADIUS_STEPS_WITH_SIZES;
	size_steps = MAX_CLASSES / grid->radius_steps;
	grid->radius_step =
		Max(CLASS_RADIUS, (all.high.radius - all.low.radius) / (grid->radius_steps - 0.5));
	grid->size_step = Max(CLASS_OCTAVES, log2(all.high.size / all.low.size) / (size_steps - 0.5));
	grid->class_count = 0;
	memset(grid->class_of_cell, -1, sizeof(grid->class_of_cell));
}

static double
cell_of(const Grid *grid, Scale scale)
{
	return floor(log2(scale.size / grid->low.size) / grid->size_step) * grid->radius_steps +
		   floor((scale.radius - grid->low.radius) / grid->radius_step);
}

int
grid_add(Grid *grid, Scale scale)
{
	int16 *class = &grid->class_of_cell[(int) cell_of(grid, scale)];

	if (*class < 0)
	{
		*class = (int16) grid->class_count++;
		grid->class_scales[*class] = (ScaleRange){scale, scale};
	}
	scale_range_widen(&grid->class_scales[*class], scale);
	return *class;
}

int
grid_class(const Grid *grid, Scale scale)
{
	double cell = cell_of(grid, scale);

	/* Only a kernel of the user's can give a value another scale than it did before. */
	if (!(cell >= 0 && cell < MAX_CLASSES) || grid->class_of_cell[(int) cell] < 0)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("a value was read differently the second time"),
				errhint("Check that the kernel's function is really immutable."));
	return grid->class_of_cell[(int) cell];
}
