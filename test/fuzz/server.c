/*
 * server.c
 *		A stand-in for as much of the server as the types' input and output need.
 *
 * Each palloc is a malloc, so that AddressSanitizer knows its bounds.  The pq_ functions are
 * defined without their header, because their pointer types differ between versions.
 */
#include "postgres.h"

#include <setjmp.h>

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "base/host.h"
#include "compat.h"
#include "fuzz.h"
#include "simd/variants.h"

/* AddressSanitizer checks the arguments of libc's, but not of PostgreSQL's. */
#undef vsnprintf

#define MAX_CHUNKS 4096

/* Inputs are a few kilobytes long, so a larger request has believed a forged count. */
#define MAX_CHUNK_BYTES (4 * 1024 * 1024)

const SimdOps *simd = &scalar_ops;
volatile sig_atomic_t InterruptPending;

static void *chunks[MAX_CHUNKS];
static int chunk_count;

static jmp_buf *handler;
static bool has_sqlstate;
static bool has_hint;
static bool error_saved;

void
fail(const char *property, const char *file, int line)
{
	fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, property);
	abort();
}

void *
palloc(Size size)
{
	REQUIRE(size <= MAX_CHUNK_BYTES && chunk_count < MAX_CHUNKS);
	return chunks[chunk_count++] = malloc(size);
}

/* Where a chunk is noted. */
static void **
slot_of(const void *pointer)
{
	int i = chunk_count;

	while (--i >= 0 && chunks[i] != pointer)
		continue;
	REQUIRE(i >= 0);
	return &chunks[i];
}

void *
repalloc(void *pointer, Size size)
{
	void **slot = slot_of(pointer);

	REQUIRE(size <= MAX_CHUNK_BYTES);
	return *slot = realloc(pointer, size);
}

void
pfree(void *pointer)
{
	void **slot = slot_of(pointer);

	*slot = chunks[--chunk_count];
	free(pointer);
}

void
free_all(void)
{
	while (chunk_count > 0)
		free(chunks[--chunk_count]);
}

void *
palloc0(Size size)
{
	return memset(palloc(size), 0, size);
}

void *
host_alloc(size_t size)
{
	return palloc(size);
}

void *
host_realloc(void *pointer, size_t size)
{
	return pointer ? repalloc(pointer, size) : palloc(size);
}

void
host_free(void *pointer)
{
	if (pointer)
		pfree(pointer);
}

void
host_check_interrupts(void)
{
}

void
ProcessInterrupts(void)
{
}

bool
errstart(int elevel, const char *domain)
{
	has_sqlstate = has_hint = false;
	return true;
}

bool
errstart_cold(int elevel, const char *domain)
{
	return errstart(elevel, domain);
}

int
errcode(int sqlerrcode)
{
	has_sqlstate = true;
	return 0;
}

/* Define a function that formats a part of an error, only to read its arguments. */
#define ERROR_PART(name, is_hint)                                                                  \
	int name(const char *fmt, ...)                                                                 \
	{                                                                                              \
		char text[1024];                                                                           \
		va_list arguments;                                                                         \
		va_start(arguments, fmt);                                                                  \
		vsnprintf(text, sizeof(text), fmt, arguments);                                             \
		va_end(arguments);                                                                         \
		has_hint |= (is_hint);                                                                     \
		return 0;                                                                                  \
	}                                                                                              \
	extern int no_such_variable

ERROR_PART(errmsg, false);
ERROR_PART(errmsg_internal, false);
ERROR_PART(errdetail, false);
ERROR_PART(errdetail_internal, false);
ERROR_PART(errhint, true);

void
errfinish(const char *filename, int lineno, const char *funcname)
{
	if (!has_sqlstate || !has_hint || !handler)
		fail("an error is expected, and has an SQLSTATE and a hint", filename, lineno);
	longjmp(*handler, 1);
}

bool
errsave_start(struct Node *context, const char *domain)
{
	return errstart(ERROR, domain);
}

void
errsave_finish(struct Node *context, const char *filename, int lineno, const char *funcname)
{
	if (!context || !has_sqlstate || !has_hint)
		errfinish(filename, lineno, funcname);
	REQUIRE(!error_saved);
	error_saved = true;
}

/* Call a function of up to three arguments, with a context for soft errors or NULL. */
static Datum
call(PGFunction function, struct Node *context, Datum a, Datum b, Datum c)
{
	LOCAL_FCINFO(fcinfo, 3);

	InitFunctionCallInfoData(*fcinfo, NULL, 3, InvalidOid, context, NULL);
	fcinfo->args[0] = (NullableDatum){a, false};
	fcinfo->args[1] = (NullableDatum){b, false};
	fcinfo->args[2] = (NullableDatum){c, false};
	return function(fcinfo);
}

Datum
DirectFunctionCall1Coll(PGFunction func, Oid collation, Datum arg1)
{
	return call(func, NULL, arg1, 0, 0);
}

Datum
DirectFunctionCall2Coll(PGFunction func, Oid collation, Datum arg1, Datum arg2)
{
	return call(func, NULL, arg1, arg2, 0);
}

Datum
DirectFunctionCall3Coll(PGFunction func, Oid collation, Datum arg1, Datum arg2, Datum arg3)
{
	return call(func, NULL, arg1, arg2, arg3);
}

Datum
try_call(PGFunction function, const void *argument)
{
	jmp_buf here;
	volatile Datum result = 0;

	handler = &here;
	if (setjmp(here) == 0)
		result = call(function, NULL, PointerGetDatum(argument), 0, 0);
	handler = NULL;
	return result;
}

Datum
try_input(PGFunction function, const char *text)
{
	Datum result;

	if (!COMPAT_HAS_SOFT_ERRORS)
		return try_call(function, text);

	/* Only errsave_finish() looks at the context, so any address will do. */
	error_saved = false;
	result = call(function, (struct Node *) &error_saved, CStringGetDatum(text), 0, 0);
	REQUIRE(error_saved == (result == 0));
	return result;
}

struct varlena *
pg_detoast_datum(struct varlena *datum)
{
	return datum;
}

/* As in a database whose encoding has one byte for each character. */
int
pg_mbcliplen(const char *mbstr, int len, int limit)
{
	return Min(len, limit);
}

char *
float8out_internal(float8 num)
{
	return psprintf("%g", num);
}

int
pg_lltoa(int64 ll, char *a)
{
	return sprintf(a, "%lld", (long long) ll);
}

uint64
hex_encode(const char *src, size_t len, char *dst)
{
	for (size_t i = 0; i < 2 * len; i++)
		dst[i] = "0123456789abcdef"[(uint8) src[i / 2] >> (i % 2 ? 0 : 4) & 15];
	return 2 * len;
}

/* The server would raise an error with no hint here, so the types must check lengths first. */
void
pq_copymsgbytes(StringInfo message, void *bytes, int size)
{
	REQUIRE(size >= 0 && size <= message->len - message->cursor);
	memcpy(bytes, message->data + message->cursor, size);
	message->cursor += size;
}

int
pq_getmsgbyte(StringInfo message)
{
	uint8 byte;

	pq_copymsgbytes(message, &byte, 1);
	return byte;
}

unsigned int
pq_getmsgint(StringInfo message, int size)
{
	unsigned int value = 0;

	for (int i = 0; i < size; i++)
		value = value << 8 | pq_getmsgbyte(message);
	return value;
}

int64
pq_getmsgint64(StringInfo message)
{
	uint64 high = pq_getmsgint(message, 4);

	return (int64) (high << 32 | pq_getmsgint(message, 4));
}

float8
pq_getmsgfloat8(StringInfo message)
{
	int64 bits = pq_getmsgint64(message);
	float8 value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

void
pq_sendbytes(StringInfo buffer, const void *bytes, int size)
{
	appendBinaryStringInfo(buffer, bytes, size);
}

void
pq_sendfloat8(StringInfo buffer, float8 value)
{
	uint64 bits;

	memcpy(&bits, &value, sizeof(bits));
	for (int shift = 56; shift >= 0; shift -= 8)
		appendStringInfoChar(buffer, (char) (bits >> shift));
}

void
pq_begintypsend(StringInfo buffer)
{
	initStringInfo(buffer);
	appendStringInfoSpaces(buffer, VARHDRSZ);
}

bytea *
pq_endtypsend(StringInfo buffer)
{
	SET_VARSIZE(buffer->data, buffer->len);
	return (bytea *) buffer->data;
}
