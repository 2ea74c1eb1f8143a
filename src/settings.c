/*
 * settings.c
 *		Defining the bayeslsh.* settings.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "settings.h"
#include "simd/ops.h"
#include "compat.h"

Settings settings;

static int simd_setting;

static const struct config_enum_entry candidates_options[] = {
	{"auto", CANDIDATES_AUTO, false},
	{"scan", CANDIDATES_SCAN, false},
	{"bands", CANDIDATES_BANDS, false},
	{"prefix", CANDIDATES_PREFIX, false},
	{NULL, 0, false},
};

static const struct config_enum_entry verifier_options[] = {
	{"auto", VERIFIER_AUTO, false},
	{"bayes", VERIFIER_BAYES, false},
	{"sprt", VERIFIER_SPRT, false},
	{"ci", VERIFIER_CI, false},
	{"hybrid", VERIFIER_HYBRID, false},
	{"none", VERIFIER_NONE, false},
	{NULL, 0, false},
};

static const struct config_enum_entry scheme_options[] = {
	{"auto", SCHEME_AUTO, false},
	{"independent", SCHEME_INDEPENDENT, false},
	{"one_permutation", SCHEME_ONE_PERMUTATION, false},
	{"rotation", SCHEME_ROTATION, false},
	{"superbit", SCHEME_SUPERBIT, false},
	{"srp", SCHEME_SRP, false},
	{"sign_alsh", SCHEME_SIGN_ALSH, false},
	{"l2_alsh", SCHEME_L2_ALSH, false},
	{"mh_alsh", SCHEME_MH_ALSH, false},
	{NULL, 0, false},
};

/* Each value is its entry's position. */
static const struct config_enum_entry simd_options[] = {
	{"auto", 0, false},	  {"scalar", 1, false}, {"avx2", 2, false},
	{"avx512", 3, false}, {"neon", 4, false},	{NULL, 0, false},
};

/* Refuse routines that would crash the server with an illegal instruction. */
static bool
check_simd(int *value, void **extra, GucSource source)
{
	if (simd_ops_find(simd_options[*value].name))
		return true;
	GUC_check_errcode(ERRCODE_FEATURE_NOT_SUPPORTED);
	GUC_check_errdetail("This processor cannot run %s instructions.", simd_options[*value].name);
	GUC_check_errhint("Use \"auto\", which here means \"%s\".", simd_ops_find("auto")->name);
	return false;
}

static void
assign_simd(int value, void *extra)
{
	simd = simd_ops_find(simd_options[value].name);
}

void
settings_define(void)
{
	DefineCustomRealVariable(
		"bayeslsh.recall",
		"Sets the least chance that an index scan finds each row that it should.", NULL,
		&settings.recall, 0.99, 0.01, 1, PGC_USERSET, GUC_EXPLAIN | COMPAT_SETTING_FLAGS, NULL,
		NULL, NULL);
	DefineCustomBoolVariable("bayeslsh.table_fallback",
							 "Lets an index search read the table once that proves cheaper.", NULL,
							 &settings.table_fallback, true, PGC_USERSET,
							 GUC_EXPLAIN | COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomRealVariable("bayeslsh.confidence",
							 "Sets the chance that an estimate lies within its tolerance.", NULL,
							 &settings.confidence, 0.97, 0.5, 0.999999, PGC_USERSET,
							 COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomIntVariable("bayeslsh.work_mem", "Sets the memory that one join plans to use.",
							NULL, &settings.work_mem, 256 * 1024, 1024, MAX_KILOBYTES, PGC_USERSET,
							GUC_UNIT_KB | COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomIntVariable("bayeslsh.progress_interval",
							"Sets the time between the progress notices of a long join.",
							"0 turns them off.", &settings.progress_interval, 10 * 1000, 0, INT_MAX,
							PGC_USERSET, GUC_UNIT_MS | COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomEnumVariable("bayeslsh.candidates", "Forces a join's candidate generator.", NULL,
							 &settings.candidates, CANDIDATES_AUTO, candidates_options, PGC_USERSET,
							 COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomEnumVariable("bayeslsh.verifier", "Forces the test that prunes candidates.", NULL,
							 &settings.verifier, VERIFIER_AUTO, verifier_options, PGC_USERSET,
							 COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomBoolVariable("bayeslsh.calibrate", "Calibrates verifiers so that recall is kept.",
							 "When off, a verifier follows its paper's rule and promises nothing.",
							 &settings.calibrate, true, PGC_USERSET, COMPAT_SETTING_FLAGS, NULL,
							 NULL, NULL);
	DefineCustomEnumVariable("bayeslsh.scheme", "Forces the hash family of joins.", NULL,
							 &settings.scheme, SCHEME_AUTO, scheme_options, PGC_USERSET,
							 COMPAT_SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomIntVariable("bayeslsh.seed", "Picks the hash functions of joins.", NULL,
							&settings.seed, 0, INT_MIN, INT_MAX, PGC_USERSET, COMPAT_SETTING_FLAGS,
							NULL, NULL, NULL);
	DefineCustomEnumVariable("bayeslsh.simd", "Forces the vector instructions in use.",
							 "Results do not depend on them.", &simd_setting, 0, simd_options,
							 PGC_USERSET, COMPAT_SETTING_FLAGS, check_simd, assign_simd, NULL);
	MarkGUCPrefixReserved("bayeslsh");
}
