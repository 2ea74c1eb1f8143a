/*
 * module.c
 *		Loading the library.
 */
#include "postgres.h"

#include "fmgr.h"

#include "index/alter.h"
#include "index/options.h"
#include "index/planner/paths.h"
#include "measures/thresholds.h"
#include "settings.h"
#include "index/node/node.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	thresholds_define();
	settings_define();
	options_define();
	alter_install_hook();
	search_node_register();
	search_paths_install_hook();
}
