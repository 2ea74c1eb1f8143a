/*
 * strategy.h
 *		The operators that a family of the index can hold.
 *
 * A predicate with a threshold has three arguments, and an index condition has room for two.  So
 * the planner is given "column ~>= ROW(predicate, query, threshold)" in its place.  That operator
 * is the carrier.  It is true of every row, and leaves the answer to the predicate itself.
 */
#ifndef BAYESLSH_INDEX_STRATEGY_H
#define BAYESLSH_INDEX_STRATEGY_H

#include "access/stratnum.h"
#include "fmgr.h"

#include "measures/operation.h"

/* These numbers are also in sql/install/60_index.sql.  The carrier has no Strategy. */
#define STRATEGY_COUNT 9
#define CARRIER_STRATEGY 10

/* An operator, whose left argument is the indexed value. */
typedef struct Strategy
{
	const char *name;
	const Measure *measure;
	OperationForm form;
	bool swapped;
} Strategy;

/* The strategy with this number, or NULL. */
extern const Strategy *strategy_by_number(int number);

/* The number of the strategy that does this, or InvalidStrategy. */
extern StrategyNumber strategy_number(const Measure *measure, OperationForm form, bool swapped);

/* The operator that one of our functions implements, or InvalidOid. */
extern Oid operator_of_function(Oid function, const Operation *operation);

/* The fields of the carrier's record: a text, a value, and a float8. */
typedef enum CarrierField
{
	CARRIER_PREDICATE,
	CARRIER_QUERY,
	CARRIER_THRESHOLD,
	CARRIER_FIELDS
} CarrierField;

typedef struct CarriedPredicate
{
	const char *name;
	const Measure *measure;
	bool row_is_first;
} CarriedPredicate;

/* Between a predicate and its name in the record.  An unknown name gives NULL. */
extern const char *carried_predicate_name(const Measure *measure, bool row_is_first);
extern const CarriedPredicate *carried_predicate_by_name(const char *name);

/* Is this the carrier's function? */
extern bool is_carrier(const FmgrInfo *function);

#endif
