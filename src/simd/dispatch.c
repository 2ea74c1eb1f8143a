/*
 * dispatch.c
 *		Choosing routines at run time.
 */
#include <string.h>

#include "simd/variants.h"

const SimdOps *simd = &scalar_ops;

/* Does the name ask for these routines? */
static bool
asks_for(const char *name, const SimdOps *candidate)
{
	return strcmp(name, "auto") == 0 || strcmp(name, candidate->name) == 0;
}

const SimdOps *
simd_ops_find(const char *name)
{
#ifdef HAVE_X86_SIMD
	bool has_avx2 = X86_SUPPORTS("avx2") && X86_SUPPORTS("popcnt");
	bool has_avx512 = has_avx2 && X86_SUPPORTS("avx512f") && X86_SUPPORTS("avx512bw") &&
					  X86_SUPPORTS("avx512dq") && X86_SUPPORTS("avx512vl");

	if (has_avx512 && asks_for(name, &avx512_ops))
		return &avx512_ops;
	if (has_avx2 && asks_for(name, &avx2_ops))
		return &avx2_ops;
#endif
#ifdef HAVE_NEON_SIMD
	if (asks_for(name, &neon_ops))
		return &neon_ops;
#endif
	return asks_for(name, &scalar_ops) ? &scalar_ops : NULL;
}
