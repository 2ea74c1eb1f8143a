/*
 * stages.h
 *		Counting and timing the stages of a join.  No decision depends on these.
 */
#ifndef BAYESLSH_EXEC_STAGES_H
#define BAYESLSH_EXEC_STAGES_H

#include "portability/instr_time.h"

typedef enum Stage
{
	STAGE_READ,
	STAGE_PLAN,
	STAGE_SKETCH,
	STAGE_CANDIDATES,
	STAGE_VERIFY,
	STAGE_CHECK,
	STAGE_COUNT
} Stage;

/* What a stage did, or is expected to do. */
typedef struct StageWork
{
	double rows_in;
	double rows_out;
	double nanoseconds;
	double later_looks; /* that the verifier took, after each pair's first */
} StageWork;

typedef struct Stages
{
	StageWork work[STAGE_COUNT];
	Stage current;
	instr_time since;
} Stages;

/* Charge the time from now on to this stage.  Returns the one that it was charged to. */
static inline Stage
stage_enter(Stages *stages, Stage stage)
{
	Stage previous = stages->current;
	instr_time now;
	instr_time elapsed;

	INSTR_TIME_SET_CURRENT(now);
	elapsed = now;
	INSTR_TIME_SUBTRACT(elapsed, stages->since);
	stages->work[previous].nanoseconds += INSTR_TIME_GET_DOUBLE(elapsed) * 1e9;
	stages->since = now;
	stages->current = stage;
	return previous;
}

#endif
