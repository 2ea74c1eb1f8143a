/*
 * portable_text.h
 *		The text form of any type's values, in UTF-8 and whatever the session's settings.
 *
 * A type's binary form would not do for a stored value: that of an array or a row holds OIDs.
 */
#ifndef BAYESLSH_KERNEL_PORTABLE_TEXT_H
#define BAYESLSH_KERNEL_PORTABLE_TEXT_H

#include "fmgr.h"

typedef struct PortableType
{
	FmgrInfo input;
	FmgrInfo output;
	Oid input_parameter;
	bool output_is_immutable;
} PortableType;

/* Look up a type's functions, in the current memory context. */
extern void portable_type_init(PortableType *portable, Oid type);

/* Both leave their result, and other memory, in the current context. */
extern char *portable_text_write(PortableType *portable, Datum value);
extern Datum portable_text_read(PortableType *portable, const char *text);

#endif
