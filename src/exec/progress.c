/*
 * progress.c
 *		Telling the user how far a long join has come.
 */
#include "postgres.h"

#include <math.h>

#include "access/parallel.h"
#include "datatype/timestamp.h"
#include "portability/instr_time.h"

#include "exec/progress.h"
#include "settings.h"

/* In seconds, on a clock that is never set back. */
static double
clock_now(void)
{
	instr_time now;

	INSTR_TIME_SET_CURRENT(now);
	return INSTR_TIME_GET_DOUBLE(now);
}

void
progress_start(Progress *progress)
{
	*progress = (Progress){.last_notice = clock_now()};
}

void
progress_begin(Progress *progress, const char *task, double total)
{
	if (progress->outer)
	{
		if (!progress->outer->has_parts)
			progress_begin(progress->outer, task, total);
		return;
	}
	*progress = (Progress){
		.task = task,
		.total = total,
		.task_began = clock_now(),
		.last_notice = progress->last_notice,
	};
}

void
progress_begin_parts(Progress *progress, const char *task, double parts)
{
	progress_begin(progress, task, parts);
	progress->has_parts = true;
}

/* The notice's message, for a task that has taken "elapsed" seconds. */
static int
describe(const Progress *progress, double elapsed)
{
	double fraction;
	double left;

	if (!progress->task)
		return errmsg("reading rows: %.0f so far", progress->done);
	if (progress->done == 0 || progress->total == 0)
		return errmsg("%s: 0%% done", progress->task);

	fraction = Min(1, progress->done / progress->total);
	left = elapsed * (1 - fraction) / fraction;
	return errmsg("%s: %d%% done, about %s left", progress->task, (int) (100 * fraction),
				  left < 2 * SECS_PER_MINUTE ? psprintf("%.0f s", Max(1, ceil(left)))
				  : left < 2 * SECS_PER_HOUR ? psprintf("%.0f min", left / SECS_PER_MINUTE)
											 : psprintf("%.0f h", left / SECS_PER_HOUR));
}

void
progress_advance(Progress *progress, double work)
{
	double now;

	if (progress->outer)
	{
		progress_advance(progress->outer, progress->outer->has_parts ? 0 : work);
		return;
	}
	progress->done += work;
	if (settings.progress_interval == 0 || IsParallelWorker())
		return;
	now = clock_now();
	if ((now - progress->last_notice) * 1000 < settings.progress_interval)
		return;
	progress->last_notice = now;
	ereport(NOTICE, describe(progress, now - progress->task_began), errhidestmt(true),
			errhidecontext(true));
}
