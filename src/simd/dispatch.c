/*
 * dispatch.c
 *		Choosing kernels at run time.
 */
#include <string.h>

#include "simd/variants.h"

const Kernels *kernels = &scalar_kernels;

/* Does the name ask for these kernels? */
static bool
asks_for(const char *name, const Kernels *candidate)
{
	return strcmp(name, "auto") == 0 || strcmp(name, candidate->name) == 0;
}

const Kernels *
kernels_find(const char *name)
{
#ifdef HAVE_X86_KERNELS
	bool has_avx2 = X86_SUPPORTS("avx2") && X86_SUPPORTS("popcnt");
	bool has_avx512 = has_avx2 && X86_SUPPORTS("avx512f") && X86_SUPPORTS("avx512bw") &&
					  X86_SUPPORTS("avx512dq") && X86_SUPPORTS("avx512vl");

	if (has_avx512 && asks_for(name, &avx512_kernels))
		return &avx512_kernels;
	if (has_avx2 && asks_for(name, &avx2_kernels))
		return &avx2_kernels;
#endif
#ifdef HAVE_NEON_KERNELS
	if (asks_for(name, &neon_kernels))
		return &neon_kernels;
#endif
	return asks_for(name, &scalar_kernels) ? &scalar_kernels : NULL;
}
