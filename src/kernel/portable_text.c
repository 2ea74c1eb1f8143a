/*
 * portable_text.c
 *		The text form of any type's values, in UTF-8 and whatever the session's settings.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "kernel/portable_text.h"
#include "types/encoding.h"

/* The settings that input and output functions look at. */
static const char *const pinned_settings[][2] = {
	{"array_nulls", "on"},		 {"bytea_output", "hex"},		{"DateStyle", "ISO, MDY"},
	{"extra_float_digits", "1"}, {"IntervalStyle", "postgres"}, {"lc_monetary", "C"},
	{"TimeZone", "GMT"},		 {"xmloption", "content"},
};

/* Pin the settings until AtEOXact_GUC() is given the result, or an error undoes them. */
static int
pin_settings(void)
{
	int nest_level = NewGUCNestLevel();

	for (size_t i = 0; i < lengthof(pinned_settings); i++)
		set_config_option(pinned_settings[i][0], pinned_settings[i][1], PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_SAVE, true, 0, false);
	return nest_level;
}

void
portable_type_init(PortableType *portable, Oid type)
{
	Oid element = get_base_element_type(type);
	Oid function;
	bool is_varlena;

	getTypeInputInfo(type, &function, &portable->input_parameter);
	fmgr_info(function, &portable->input);
	getTypeOutputInfo(type, &function, &is_varlena);
	fmgr_info(function, &portable->output);

	if (OidIsValid(element))
		getTypeOutputInfo(element, &function, &is_varlena);
	portable->output_is_immutable = func_volatile(function) == PROVOLATILE_IMMUTABLE;
}

char *
portable_text_write(PortableType *portable, Datum value)
{
	/* Pinning costs more than most output does.  These three affect even immutable functions. */
	bool pin = !portable->output_is_immutable || extra_float_digits < 1 ||
			   bytea_output != BYTEA_OUTPUT_HEX || IntervalStyle != INTSTYLE_POSTGRES;
	int nest_level = pin ? pin_settings() : 0;
	char *text = OutputFunctionCall(&portable->output, value);

	if (pin)
		AtEOXact_GUC(true, nest_level);
	return string_to_utf8(text);
}

Datum
portable_text_read(PortableType *portable, const char *text)
{
	/* An input function may write on its argument. */
	char *local = string_from_utf8(pstrdup(text));
	int nest_level = pin_settings();
	Datum value = InputFunctionCall(&portable->input, local, portable->input_parameter, -1);

	AtEOXact_GUC(true, nest_level);
	return value;
}
