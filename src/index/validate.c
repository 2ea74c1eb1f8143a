/*
 * validate.c
 *		Checking an operator class, for amvalidate().
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "index/callbacks.h"
#include "index/strategy.h"

/* Is this member the carrier? */
static bool
member_is_carrier(const FormData_pg_amop *member)
{
	FmgrInfo function;

	fmgr_info(get_opcode(member->amopopr), &function);
	return is_carrier(&function) && member->amoplefttype == ANYELEMENTOID &&
		   member->amoprighttype == RECORDOID;
}

/* What is wrong with a member of a family for this kind of value, or NULL. */
static const char *
member_fault(const FormData_pg_amop *member, ValueKind kind)
{
	const Strategy *strategy = strategy_by_number(member->amopstrategy);
	bool orders = strategy && strategy->form == FORM_DISTANCE;
	Operation operation;

	if (!strategy && member->amopstrategy != CARRIER_STRATEGY)
		return "an invalid strategy number";
	if (!check_amop_signature(member->amopopr, orders ? FLOAT8OID : BOOLOID, member->amoplefttype,
							  member->amoprighttype))
		return "the wrong signature";
	if (orders && !opfamily_can_sort_type(member->amopsortfamily, FLOAT8OID))
		return "an incorrect ORDER BY specification";
	if (!strategy)
		return member_is_carrier(member) ? NULL : "the wrong function for its strategy";
	if (!operation_of_function(get_opcode(member->amopopr), &operation) ||
		strategy_number(operation.measure, operation.form, operation.swapped) !=
			member->amopstrategy)
		return "the wrong function for its strategy";
	return operation.kind == kind ? NULL : "arguments of another type than the class's";
}

/* Report a strategy that a class's family lacks for these types.  Return true if it has it. */
static bool
check_present(const FormData_pg_opclass *class, Oid left, Oid right, int number)
{
	if (OidIsValid(get_opfamily_member(class->opcfamily, left, right, (int16) number)))
		return true;
	ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("operator class \"%s\" of access method bayeslsh lacks operator %d for type %s",
				   NameStr(class->opcname), number, format_type_be(left)));
	return false;
}

/*
 * A type with one measure has all the operators of the measures that sum the same terms.  Only
 * featureset has resemblance, whose right argument is an array.
 */
static bool
check_complete(const FormData_pg_opclass *class, const FormData_pg_amop *member, List **checked)
{
	bool products = strategy_by_number(member->amopstrategy)->measure->products;
	Oid type = member->amoplefttype;
	bool valid = true;

	if (list_member_oid(checked[products], type))
		return true;
	checked[products] = lappend_oid(checked[products], type);
	for (int number = 1; number <= STRATEGY_COUNT; number++)
	{
		const Measure *measure = strategy_by_number(number)->measure;

		if (measure->products != products)
			continue;
		if (measure->kind != MEASURE_RESEMBLANCE)
			valid &= check_present(class, type, type, number);
		else if (value_kind(type) == VALUE_FEATURESET)
			valid &= check_present(class, type, get_array_type(type), number);
	}
	return valid;
}

/* Check the members of a class's family, and report each fault. */
static bool
check_members(const FormData_pg_opclass *class, const CatCList *members)
{
	ValueKind kind = class->opcintype == ANYARRAYOID ? VALUE_ARRAY : value_kind(class->opcintype);
	List *checked[2] = {NIL, NIL};
	bool valid = check_present(class, ANYELEMENTOID, RECORDOID, CARRIER_STRATEGY);

	for (int i = 0; i < members->n_members; i++)
	{
		const FormData_pg_amop *member = (Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);
		const char *fault = member_fault(member, kind);

		if (fault)
		{
			ereport(
				INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("operator class \"%s\" of access method bayeslsh has operator %s with %s",
					   NameStr(class->opcname), format_operator(member->amopopr), fault));
			valid = false;
		}
		else if (member->amopstrategy != CARRIER_STRATEGY)
			valid &= check_complete(class, member, checked);
	}
	if (checked[0] == NIL && checked[1] == NIL)
	{
		ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("operator class \"%s\" of access method bayeslsh has no measure of type %s",
					   NameStr(class->opcname), format_type_be(class->opcintype)));
		valid = false;
	}
	return valid;
}

/* There are no support functions to check: the server refuses to add one. */
bool
bayeslsh_validate(Oid operator_class)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(operator_class));
	const FormData_pg_opclass *class;
	CatCList *members;
	bool valid;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", operator_class);
	class = (Form_pg_opclass) GETSTRUCT(tuple);
	members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(class->opcfamily));
	valid = check_members(class, members);
	ReleaseCatCacheList(members);
	ReleaseSysCache(tuple);
	return valid;
}
