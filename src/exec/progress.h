/*
 * progress.h
 *		Telling the user how far a long join has come.  No decision depends on this.
 *
 * A join is a series of tasks, each of which counts its work in a unit of its own.  A NOTICE about
 * the current task goes out when work is counted and bayeslsh.progress_interval has passed.
 */
#ifndef BAYESLSH_EXEC_PROGRESS_H
#define BAYESLSH_EXEC_PROGRESS_H

/* progress_step() reads the clock once in this many calls. */
#define PROGRESS_STRIDE 32

typedef struct Progress
{
	const char *task; /* NULL while reading, when the work is rows and its total is unknown */
	double total;
	double done;
	uint32 steps;	   /* not yet counted as done */
	double task_began; /* in seconds, as is last_notice */
	double last_notice;

	/*
	 * If set, this tracks a part of outer's task.  Its own task and work are reported only if outer
	 * was not begun with progress_begin_parts().
	 */
	struct Progress *outer;
	bool has_parts;
} Progress;

/* Start the clock.  The first task is to read the rows. */
extern void progress_start(Progress *progress);

/* Begin a task of "total" units of work.  Its name is shown as in "scanning pairs". */
extern void progress_begin(Progress *progress, const char *task, double total);

/* Begin a task that is done in a number of parts, each of which has a Progress of its own. */
extern void progress_begin_parts(Progress *progress, const char *task, double parts);

/* Count some work, which may be none.  This reads the clock. */
extern void progress_advance(Progress *progress, double work);

/* Count one unit of work that is too small to read the clock for. */
static inline void
progress_step(Progress *progress)
{
	if (unlikely(++progress->steps == PROGRESS_STRIDE))
	{
		progress->steps = 0;
		progress_advance(progress, PROGRESS_STRIDE);
	}
}

#endif
