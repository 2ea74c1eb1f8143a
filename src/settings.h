/*
 * settings.h
 *		The bayeslsh.* settings.  doc/settings.md says what each is for.
 */
#ifndef BAYESLSH_SETTINGS_H
#define BAYESLSH_SETTINGS_H

typedef enum CandidatesSetting
{
	CANDIDATES_AUTO,
	CANDIDATES_SCAN,
	CANDIDATES_BANDS,
	CANDIDATES_PREFIX
} CandidatesSetting;

typedef enum VerifierSetting
{
	VERIFIER_AUTO,
	VERIFIER_BAYES,
	VERIFIER_SPRT,
	VERIFIER_CI,
	VERIFIER_HYBRID,
	VERIFIER_NONE
} VerifierSetting;

/* These numbers are stored in indexes. */
typedef enum Scheme
{
	SCHEME_AUTO,
	SCHEME_INDEPENDENT,
	SCHEME_ONE_PERMUTATION,
	SCHEME_ROTATION,
	SCHEME_SUPERBIT,
	SCHEME_SRP,
	SCHEME_SIGN_ALSH,
	SCHEME_L2_ALSH,
	SCHEME_MH_ALSH
} Scheme;

typedef struct Settings
{
	double recall;
	bool table_fallback;
	double confidence;
	int work_mem;		   /* kilobytes */
	int progress_interval; /* milliseconds; 0 for no notices */
	int candidates;		   /* a CandidatesSetting */
	int verifier;		   /* a VerifierSetting */
	bool calibrate;
	int scheme; /* a Scheme */
	int seed;
} Settings;

extern Settings settings;

extern void settings_define(void);

#endif
