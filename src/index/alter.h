/*
 * alter.h
 *		Refusing an ALTER INDEX that would leave options with which the index cannot be rebuilt.
 */
#ifndef BAYESLSH_INDEX_ALTER_H
#define BAYESLSH_INDEX_ALTER_H

/* Call this once, when the library is loaded.  Opening an index does that in time. */
extern void alter_install_hook(void);

#endif
