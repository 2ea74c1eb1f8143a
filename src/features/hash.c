/*
 * hash.c
 *		The one copy of xxHash, compiled in so that the library is not needed at run time.
 */
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "features/hash.h"

#if XXH_VERSION_NUMBER < 800
#error "XXH3 is stable only from xxHash 0.8.0"
#endif

int64_t
feature_of_bytes(const void *bytes, size_t length)
{
	return (int64_t) XXH3_64bits(bytes, length);
}
