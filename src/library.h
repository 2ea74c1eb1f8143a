/*
 * library.h
 *		Where this library's file is.
 */
#ifndef BAYESLSH_LIBRARY_H
#define BAYESLSH_LIBRARY_H

/* The path from which the server loaded it, whatever dynamic_library_path says now. */
extern const char *library_path(void);

#endif
