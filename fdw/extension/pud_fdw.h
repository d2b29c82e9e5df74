/*
 * pud_fdw starts the pud-fdw program, runs the queries that it asks for, and
 * hands its rows to the executor. docs/wrapper.md describes the protocol.
 */
#ifndef PUD_FDW_H
#define PUD_FDW_H

#include "datatype/timestamp.h"
#include "lib/stringinfo.h"
#include "nodes/pg_list.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"
#include "utils/tuplestore.h"

#if PG_VERSION_NUM < 150000
#error "pud_fdw needs PostgreSQL 15 or later."
#elif PG_VERSION_NUM < 180000
#define pg_noreturn pg_attribute_noreturn()
#endif

#define PUD_PROTOCOL_VERSION 1

/* The kinds of message that the backend sends. */
#define PUD_REQUEST		'R'
#define PUD_ROWS		'D'
/* Those that the program sends. */
#define PUD_SETTINGS	'S'
#define PUD_QUERY		'Q'
#define PUD_PROPERTY	'P'
#define PUD_WARNING		'W'
#define PUD_DEFINITION	'T'
#define PUD_COLUMNS		'H'
#define PUD_DATA		'd'
/* Those that end a query, or the conversation. */
#define PUD_DONE		'Z'
#define PUD_FAILED		'E'

/* A pipe's usual capacity, and so the size in which rows travel. */
#define PUD_CHUNK_BYTES (64 * 1024)

/* child.c: the process and its pipes */

typedef struct PudChild
{
	const char *program;
	pid_t		pid;			/* 0 once it has been waited for */
	int			status;
	int			to;				/* -1 once closed */
	int			from;
	StringInfoData unsent;		/* from its cursor on */
	MemoryContextCallback release;
} PudChild;

extern PudChild *pud_start_child(const char *program);
extern void pud_flush(PudChild *child);
extern int	pud_read_some(PudChild *child, char *into, int most, TimestampTz deadline);

/* message.c: the encoding */

extern void pud_await_greeting(PudChild *child);
extern char pud_receive(PudChild *child, const char *kinds, StringInfo payload);
extern List *pud_decode_record(PudChild *child, StringInfo payload, int least, int most);
extern char *pud_local_text(const char *utf8);
extern char *pud_local_message(const char *utf8);
extern void pud_encode_field(StringInfo payload, const char *string);
extern void pud_encode_record(StringInfo payload, List *texts);
extern void pud_send(PudChild *child, char kind, StringInfo payload);
pg_noreturn extern void pud_protocol_error(PudChild *child, const char *detail);

/* query.c: the program's queries */

extern void pud_apply_settings(const char *script);
extern void pud_answer_query(PudChild *child, List *record);

/* conversation.c: one run of the program */

typedef struct PudConversation
{
	Oid			server;
	Snapshot	snapshot;
	List	   *request;		/* of records, each a List of C strings */
	Relation	table;			/* NULL for an import */
	Tuplestorestate *rows;		/* where the table's rows go, if they are wanted */

	/* What the program said, in the caller's memory context. */
	List	   *properties;		/* of DefElem, for EXPLAIN */
	List	   *definitions;	/* of C strings, for IMPORT FOREIGN SCHEMA */
} PudConversation;

extern void pud_converse(PudConversation *conversation);

/* options.c */

extern char *pud_option(List *options, const char *name);
extern double pud_rows_per_source_row(const char *result);

#endif							/* PUD_FDW_H */
