/*
 * paths.h
 *		Offering the planner searches of our indexes.
 */
#ifndef BAYESLSH_INDEX_PLANNER_PATHS_H
#define BAYESLSH_INDEX_PLANNER_PATHS_H

/* This needs no preloading: the planner loads the library when it opens one of our indexes. */
extern void search_paths_install_hook(void);

#endif
