/*
 * job.h
 *		A join that is done in tasks, by the leader and any workers: its participants.  See
 *		../external/README.md.
 */
#ifndef BAYESLSH_JOB_JOB_H
#define BAYESLSH_JOB_JOB_H

#include "port/atomics.h"

#include "join/plan.h"
#include "join/row_sink.h"

/* A batch may fill this much of a participant's memory.  The rest is spare for the generator. */
#define BATCH_SHARE 0.75

/* What must fit is planned this much under its limit, since values and buckets differ in size. */
#define PLANNED_FILL 0.85

/* With fewer tasks than this for each participant, some would be idle for long. */
#define TASKS_PER_PARTICIPANT 2

/* What participants write for later phases, each in a spill file of its own. */
typedef enum Output
{
	OUTPUT_SCALES,
	OUTPUT_SMALLEST_SETS,
	OUTPUT_SIGNATURES,
	OUTPUT_MCV,
	OUTPUT_KEYS,
	OUTPUT_SURVIVORS,
	OUTPUT_RESULTS,
	OUTPUT_MATCHES,
	OUTPUT_COUNT
} Output;

/* What the leader has worked out.  job_restore() mends the pointers in the plan. */
typedef struct JobSpec
{
	JoinOptions options;
	JoinPlan plan;		   /* of a threshold join; its family is only for the leader's sample */
	uint32 mcv_duplicates; /* the fewest rows that one of the most common values has */
	size_t row_bytes;	   /* that the plan takes for each value in memory */
	double value_bytes;	   /* that a value itself is expected to take */

	/* Of the current phase.  Fewer participants may really take part. */
	int participants;
	size_t memory; /* of each */

	int output_files[OUTPUT_COUNT]; /* that earlier phases wrote */
} JobSpec;

typedef struct Job
{
	JobSpec spec;
	Input *input;
	const InputStats *stats;
	RowSink *sink; /* for tasks' results; while there are workers, it writes OUTPUT_RESULTS */
	int most_participants;
	int participants_seen; /* the most that took part in a phase */

	/* The last spill file of each output.  While it is open, it counts towards temp_file_limit. */
	SpillFile *written[OUTPUT_COUNT];

	/* Of the current phase. */
	int participant; /* 0 for the leader */
	SpillFile *outputs[OUTPUT_COUNT];
	const char *common; /* what the phase has all participants read, if anything */
	pg_atomic_uint64 *next_task;
	int64 tasks_passed; /* that job_claim_task() has been asked about */
	int64 claimed;
} Job;

/* Write down a job for workers, and make a worker's own from that. */
extern void job_serialize(Job *job, const char *name);
extern Job *job_restore(SpillDir *spill_dir, const char *name);

/*
 * Every participant goes through a phase's tasks in the same order.  It first says how many they
 * are, and then asks at each whether that one is its own.
 */
extern void job_expect_tasks(Job *job, const char *name, double count);
extern bool job_claim_task(Job *job);

/* An empty batch, in a new current context, that takes only values which go with the others. */
extern Batch *job_begin_batch(Job *job);

/* No more rows will come: make its values ready to be hashed as in every other batch. */
extern void job_finish_batch(Job *job, Batch *batch);

/*
 * For phases that read no values: a finished batch that has seen only the reference value.  A hash
 * family depends on a store's dimensions and parameters, so this is how they come by theirs.
 */
extern Batch *job_reference_batch(Job *job);

/* The job's plan, with the hash family of a finished batch. */
extern const JoinPlan *job_plan(const Job *job, Batch *batch);

/* The job's goal, likewise. */
extern JoinGoal job_goal(const Job *job, Batch *batch);

/* The join of an ordered batch, which follows the job's plan. */
extern PairJoin *job_join(const Job *job, Batch *batch);

/* Writes the pairs that it takes to a participant's OUTPUT_RESULTS. */
typedef struct ResultWriter
{
	RowSink sink;
	Job *job;
} ResultWriter;

extern ResultWriter result_writer_create(Job *job);

/* Give the job's sink the results that participants wrote instead. */
extern void job_deliver_results(Job *job);

/* This participant's spill file of an output. */
extern SpillFile *job_output(Job *job, Output output);

/* Remove an output that one phase wrote, so that another can write it anew. */
extern void job_discard_output(Job *job, Output output);

/* All that earlier phases wrote of an output, as if in one spill file. */
typedef struct SpillSet
{
	SpillFile **files;
	int count;
	uint64 length;
} SpillSet;

extern SpillSet spill_set_open(const Job *job, Output output);
extern void spill_set_read(SpillSet spilled, uint64 offset, void *to, size_t bytes);
extern void spill_set_close(SpillSet spilled);

/* The memory that a value is expected to take while the plan is followed on it. */
static inline double
job_bytes_per_value(const Job *job)
{
	return job->spec.value_bytes + (double) (job->spec.row_bytes + 2 * sizeof(LoadedRow));
}

#endif
