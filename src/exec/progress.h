/*
 * progress.h
 *		Telling the user how far a long join has come.  No decision depends on this.
 *
 * A join is a series of tasks, each of which counts its work in a unit of its own.  A NOTICE about
 * the current task goes out when work is counted and bayeslsh.progress_interval has passed.
 */
#ifndef BAYESLSH_EXEC_PROGRESS_H
#define BAYESLSH_EXEC_PROGRESS_H

/* progress_step() reads the clock once in so many calls. */
#define PROGRESS_STRIDE 32

typedef struct Progress
{
	const char *task; /* NULL while reading, when the work is rows and its total is unknown */
	double total;
	double done;
	uint32 steps;	   /* not yet counted as done */
	double task_began; /* in seconds, like the next */
	double last_notice;

	/*
	 * If set, this is a part of that one's task.  It speaks for it only if there is no other part.
	 */
	struct Progress *outer;
	bool has_parts;
} Progress;

/* Start the clock.  The first task is to read the rows. */
extern void progress_start(Progress *progress);

/* Begin a task of so much work.  Its name is shown as in "scanning pairs". */
extern void progress_begin(Progress *progress, const char *task, double total);

/* Begin one that is done in so many parts, each of which has a Progress of its own. */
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
