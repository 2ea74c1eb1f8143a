/*
 * score.h
 *		Reading sort keys and conditions that depend on a row only through one similarity.
 *
 * "a <=> b", "1 - (a <=> b)" and "cosine_similarity(a, b) * 100" are such scores.  None of them
 * ever turns back as the similarity rises, however it is rounded.  So a bound on the similarity
 * gives a bound on the score, if it goes through the same arithmetic.
 */
#ifndef BAYESLSH_INDEX_NODE_SCORE_H
#define BAYESLSH_INDEX_NODE_SCORE_H

#include "nodes/primnodes.h"

#include "measures/operation.h"

#define MAX_SCORE_STEPS 4

typedef enum StepKind
{
	STEP_ADD,
	STEP_SUBTRACT,
	STEP_SUBTRACT_FROM,
	STEP_MULTIPLY,
	STEP_DIVIDE
} StepKind;

typedef struct ScoreStep
{
	StepKind kind;
	Expr *operand; /* NULL if it is a constant */
	double value;  /* of the operand, which the caller sets unless it is a constant */
} ScoreStep;

typedef struct Score
{
	Expr *call; /* to the measure's function or operator */
	Oid function;
	Operation operation;
	Expr *value;	   /* the argument that comes from the row */
	Expr *query;	   /* the other one */
	bool row_is_first; /* of the measure's values */
	bool rises;		   /* with the similarity */
	int step_count;
	ScoreStep steps[MAX_SCORE_STEPS]; /* from the call outwards */
} Score;

/* A predicate such as jaccard_at_least(), or a comparison that asks for a good enough score. */
typedef struct Condition
{
	Score score;
	bool is_comparison;
	bool is_strict;
	Expr *limit; /* a float8 or a float4: the threshold, or the other side; NULL for a setting */
} Condition;

/* Each returns false if the expression is no such thing, for the relation with this number. */
extern bool score_read(Expr *expression, int varno, Score *score);
extern bool condition_read(Expr *clause, int varno, Condition *condition);

/* The score at a similarity, which may be infinite. */
extern double score_at(const Score *score, double similarity);

/* The least similarity that passes a comparison with this limit.  It may be infinite. */
extern double comparison_threshold(const Condition *condition, double limit);

/* The same for a score that is at least as good as the one with this sortable_double(). */
extern double score_least_similarity(const Score *score, int64 sortable);

/* Does an expression call a function of a measure? */
extern bool calls_a_measure(Node *expression);

/* A number that sorts as a float8 does, with room for a NULL at either end. */
extern int64 sortable_double(double number);

#endif
