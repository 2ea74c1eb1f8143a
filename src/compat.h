/*
 * compat.h
 *		Every difference between the PostgreSQL versions that we build against.
 */
#ifndef BAYESLSH_COMPAT_H
#define BAYESLSH_COMPAT_H

#if PG_VERSION_NUM < 150000
#error "bayeslsh needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#endif
