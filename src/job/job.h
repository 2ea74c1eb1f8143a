/*
 * job.h
 *		A join that is done in tasks, by the leader and any workers: its participants.  See
 *README.md.
 */
#ifndef BAYESLSH_JOB_JOB_H
#define BAYESLSH_JOB_JOB_H

#include "port/atomics.h"

#include "join/plan.h"
#include "store/frequencies.h"

/* A load may fill this much of a participant's memory.  The rest is spare for the generator. */
#define LOAD_SHARE 0.75

/* What must fit is planned this much under its limit, since values and buckets differ in size. */
#define PLANNED_FILL 0.85

/* With fewer tasks than this for each participant, some would be idle for long. */
#define TASKS_PER_PARTICIPANT 2

/*
 * Takes each pair that is found, once, by the positions of the first duplicates of its values.  A
 * value with several duplicates also pairs with itself.  Under containment the first is the part.
 */
typedef struct RowSink
{
	void (*take)(struct RowSink *sink, uint32 first, uint32 second, double similarity);
} RowSink;

/* What participants write for later phases, each in a spill file of its own. */
typedef enum Output
{
	OUTPUT_SCALES,
	OUTPUT_SIGNATURES,
	OUTPUT_MCV,
	OUTPUT_KEYS,
	OUTPUT_SURVIVORS,
	OUTPUT_RESULTS,
	OUTPUT_MATCHES,
	OUTPUT_COUNT
} Output;

/* What the leader has worked out.  job_restore() mends the pointers in it. */
typedef struct JobSpec
{
	JoinOptions options;
	InputStats stats;
	Frequencies frequencies;
	uint32 values[MAX_SIDES]; /* that are distinct */
	uint32 reference;		  /* the position of a value that all the others must go with */
	uint32 mcv_duplicates;	  /* the fewest that a heavy value has */
	bool has_grid;
	Grid grid;
	JoinPlan plan;
	size_t row_bytes;	/* that the plan takes for each value in memory */
	double value_bytes; /* that a value itself is expected to take */

	/* Of the current phase.  Fewer participants may really take part. */
	int participants;
	size_t memory; /* of each */

	int output_files[OUTPUT_COUNT]; /* that earlier phases wrote */
} JobSpec;

typedef struct Job
{
	JobSpec spec;
	Input *input;  /* with no rows */
	RowSink *sink; /* NULL while there are workers */
	Stages stages;
	bool warned; /* as in PairJoin */
	int most_participants;
	int participants_seen; /* the most that took part in a phase */

	/* The last spill file of each output.  While it is open, it counts towards temp_file_limit. */
	SpillFile *written[OUTPUT_COUNT];

	/* Of the current phase. */
	int participant; /* 0 for the leader */
	SpillFile *outputs[OUTPUT_COUNT];
	const char *common; /* what the phase has all participants read, if anything */
	pg_atomic_uint64 *next_task;
	int64 offered;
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

/*
 * A join with no rows yet, in a new current context.  Load its input, and then call
 * job_prepare_join().  job_end_join() frees it all.
 */
extern PairJoin *job_begin_join(Job *job);
extern void job_end_join(Job *job, PairJoin *join);

/* Finish its store, and give it the job's family and plan. */
extern void job_prepare_join(Job *job, PairJoin *join);

/* The grid for its items, or NULL if they may have their own. */
extern const Grid *job_grid(const Job *job);

/* Passes the pairs of a join's items on as results. */
typedef struct ResultSink
{
	PairSink sink;
	Job *job;
	const Items *items;
} ResultSink;

extern ResultSink job_result_sink(Job *job, const Items *items);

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
	return job->spec.value_bytes + (double) (job->spec.row_bytes + 2 * sizeof(InputRow));
}

static inline uint32
item_position(const Items *items, uint32 item)
{
	return items->input->rows[item_first_row(items, item)].position;
}

#endif
