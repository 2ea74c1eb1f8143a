/*
 * fold.h
 *		Folding UTF-8 text (NFKC_Casefold) and finding its words, a piece at a time.
 *
 * Every character that is not a letter, a mark or a digit comes out as a space, and so does a byte
 * that is not UTF-8.  Folding allocates nothing, takes linear time, and can be cancelled.
 */
#ifndef BAYESLSH_FEATURES_FOLD_H
#define BAYESLSH_FEATURES_FOLD_H

#include "base/host.h"

/* The most characters that a text may fold to.  One character can become eighteen. */
#define MAX_FOLDED_CHARACTERS (1 << 25)

#define FOLD_BUFFER 256

typedef struct Folder
{
	/*
	 * The current piece has this many characters.  If ascii is set, they are its bytes, for the
	 * caller to look up in folded_ascii as it goes.  Otherwise they are in codes, and are folded.
	 */
	size_t count;
	const uint8_t *ascii;
	int32_t codes[FOLD_BUFFER];

	/* Did folding stop early, at MAX_FOLDED_CHARACTERS? */
	bool too_long;

	/* The rest is private. */
	const uint8_t *next;
	const uint8_t *end;
	size_t total;
	int32_t pending[FOLD_BUFFER]; /* decomposed, and waiting for what may combine with them */
	int pending_count;
	int trailing_marks; /* non-starters at the end of pending */
} Folder;

extern const uint8_t folded_ascii[128];

/* Get ready to fold a text, which must outlive the folder. */
extern void fold_start(Folder *folder, const char *text, size_t length);

/* Move to the next piece, if there is one.  A piece may be empty, or end within a word. */
extern bool fold_next(Folder *folder);

/* How many bytes at the start of a text are ASCII. */
extern size_t ascii_prefix_length(const char *text, size_t length);

#endif
