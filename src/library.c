/*
 * library.c
 *		Where this library's file is.
 */
#include "postgres.h"

#include <dlfcn.h>

#include "library.h"

const char *
library_path(void)
{
	Dl_info place;

	if (dladdr((void *) library_path, &place) == 0)
		elog(ERROR, "could not find the file of the library bayeslsh");
	return place.dli_fname;
}
