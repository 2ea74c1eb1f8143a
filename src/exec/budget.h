/*
 * budget.h
 *		How a join shares out bayeslsh.work_mem.
 */
#ifndef BAYESLSH_EXEC_BUDGET_H
#define BAYESLSH_EXEC_BUDGET_H

#include "settings.h"

/* In sixteenths.  Rows, keys, results and tasks can be in use together, and add up to all of it. */
typedef enum BudgetShare
{
	BUDGET_ROWS = 2,
	BUDGET_KEYS = 1,
	BUDGET_RESULTS = 1, /* for what is made of the pairs while they are found */
	BUDGET_TASKS = 12,	/* for finding them, in all processes together */

	/* These are taken out of the tasks' share. */
	BUDGET_VALUES = 4, /* until it is released */
	BUDGET_SORT = 8	   /* before and after the tasks */
} BudgetShare;

StaticAssertDecl(BUDGET_ROWS + BUDGET_KEYS + BUDGET_RESULTS + BUDGET_TASKS == 16,
				 "the shares must add up to bayeslsh.work_mem");
StaticAssertDecl(BUDGET_VALUES + BUDGET_SORT <= BUDGET_TASKS, "these must fit the tasks' share");

/* In bytes. */
static inline size_t
budget_of(BudgetShare share)
{
	return (size_t) settings.work_mem * 1024 / 16 * share;
}

/* In kilobytes, as a sort takes it. */
static inline int
budget_kilobytes(BudgetShare share)
{
	return (int) (budget_of(share) / 1024);
}

#endif
