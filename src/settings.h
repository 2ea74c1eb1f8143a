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
	VERIFIER_NONE
} VerifierSetting;

typedef struct Settings
{
	double confidence;
	int work_mem;	/* kilobytes */
	int candidates; /* a CandidatesSetting */
	int verifier;	/* a VerifierSetting */
	bool calibrate;
	int seed;
} Settings;

extern Settings settings;

extern void settings_define(void);

#endif
