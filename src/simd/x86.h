/*
 * x86.h
 *		The x86 intrinsics, real or emulated.
 */
#ifndef BAYESLSH_X86_H
#define BAYESLSH_X86_H

#ifdef BAYESLSH_EMULATE_SIMD
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#else
#include <immintrin.h>
#endif

#endif
