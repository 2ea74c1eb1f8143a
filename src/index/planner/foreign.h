/*
 * foreign.h
 *		Keeping the planner from relying on another server's order by a distance.
 */
#ifndef BAYESLSH_INDEX_PLANNER_FOREIGN_H
#define BAYESLSH_INDEX_PLANNER_FOREIGN_H

extern void foreign_install_hooks(void);

#endif
