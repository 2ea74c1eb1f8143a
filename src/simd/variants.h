/*
 * variants.h
 *		The sets of routines that this build has.
 *
 * With BAYESLSH_EMULATE_SIMD, the x86 sets are built on SIMDe's portable intrinsics, so that they
 * can be tested on a processor that lacks their instructions.
 */
#ifndef BAYESLSH_SIMD_VARIANTS_H
#define BAYESLSH_SIMD_VARIANTS_H

#include "simd/ops.h"

/* A set of routines, from the functions of the same names in the file that defines it. */
#define SIMD_OPS_NAMED(set_name)                                                                   \
	{                                                                                              \
		.name = (set_name), .minhash_codes = minhash_codes, .minhash_lower = minhash_lower,        \
		.weighted_lower = weighted_lower, .minhash_bytes = minhash_bytes,                          \
		.pack_chunk = pack_chunk, .add_matches = add_matches, .match_one = match_one,              \
		.tile_build = tile_build, .tile_probes = tile_probes, .tile_scan = tile_scan,              \
		.count_marked = count_marked, .dot_reals = dot_reals, .dot_doubles = dot_doubles,          \
		.add_scaled = add_scaled, .hadamard = hadamard, .pack_signs = pack_signs,                  \
		.sum_terms = sum_terms, .chunk_mismatches = chunk_mismatches,                              \
		.match_adjacent = match_adjacent, .weigh_adjacent = weigh_adjacent,                        \
		.weigh_each = weigh_each, .add_columns = add_columns, .count_bytes = count_bytes,          \
		.grade_counts = grade_counts,                                                              \
	}

extern const SimdOps scalar_ops;

#if defined(BAYESLSH_EMULATE_SIMD)
#define HAVE_X86_SIMD
#define X86_TARGET(instructions)
#define X86_SUPPORTS(instructions) true
#elif defined(__x86_64__)
#define HAVE_X86_SIMD
#define X86_TARGET(instructions) __attribute__((target(instructions)))
#define X86_SUPPORTS(instructions) __builtin_cpu_supports(instructions)
#elif defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define HAVE_NEON_SIMD
extern const SimdOps neon_ops;
#endif

#ifdef HAVE_X86_SIMD
extern const SimdOps avx2_ops;
extern const SimdOps avx512_ops;
#endif

#endif
