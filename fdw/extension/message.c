/*
 * The encoding of messages. Nothing that the program sends is trusted to be
 * well formed.
 *
 * A message is a byte for its kind, a length and a payload. A record is a count
 * and that many fields. A field is a length, or -1 for NULL, and UTF-8 text.
 * Lengths and counts are 32 bits, most significant byte first.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pud_fdw.h"

/* The program's first line is this, and its version of the protocol. */
#define GREETING "pud-fdw protocol "
#define MAX_VERSION_DIGITS 6

/* Far more than a start takes, even on a machine that is swapping. */
#define GREETING_SECONDS 30

/* Leaves room for a chunk within the 1 GB that Postgres can allocate. */
#define MAX_PAYLOAD_BYTES (1000 * 1024 * 1024)

void
pud_protocol_error(PudChild *child, const char *detail)
{
	ereport(ERROR,
			errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
			errmsg("program \"%s\" does not follow the protocol of pud_fdw", child->program),
			errdetail_internal("%s", detail),
			errhint("The server's option \"program\" must name the pud-fdw executable."));
}

static char
greeting_byte(PudChild *child, TimestampTz deadline)
{
	char		byte;

	if (pud_read_some(child, &byte, 1, deadline) == 0)
		pud_protocol_error(child, psprintf("It sent no greeting within %d seconds.", GREETING_SECONDS));
	return byte;
}

void
pud_await_greeting(PudChild *child)
{
	TimestampTz deadline = TimestampTzPlusMilliseconds(GetCurrentTimestamp(), GREETING_SECONDS * 1000);
	int			version = 0;
	char		byte;

	for (const char *wanted = GREETING; *wanted != '\0'; wanted++)
	{
		if (greeting_byte(child, deadline) != *wanted)
			pud_protocol_error(child, "It did not start with the greeting.");
	}
	for (int digits = 0; (byte = greeting_byte(child, deadline)) != '\n'; digits++)
	{
		if (byte < '0' || byte > '9' || digits == MAX_VERSION_DIGITS)
			pud_protocol_error(child, "Its greeting has no version.");
		version = 10 * version + (byte - '0');
	}
	if (version != PUD_PROTOCOL_VERSION)
		ereport(ERROR,
				errcode(ERRCODE_FDW_UNABLE_TO_ESTABLISH_CONNECTION),
				errmsg("program \"%s\" has protocol version %d, and the extension has version %d",
					   child->program, version, PUD_PROTOCOL_VERSION),
				errhint("Install the program and the extension from the same release."));
}

/* The buffer grows as bytes arrive, so a wrong length costs no memory. */
static void
read_exactly(PudChild *child, StringInfo into, int length)
{
	resetStringInfo(into);
	while (into->len < length)
	{
		int			most = Min(length - into->len, PUD_CHUNK_BYTES);

		enlargeStringInfo(into, most);
		into->len += pud_read_some(child, into->data + into->len, most, 0);
	}
}

static int32
decode_number(PudChild *child, StringInfo payload)
{
	if (payload->len - payload->cursor < sizeof(int32))
		pud_protocol_error(child, "A message is cut short.");
	return (int32) pq_getmsgint(payload, sizeof(int32));
}

/* Reads the next message, which must be of one of the kinds, and returns its kind. */
char
pud_receive(PudChild *child, const char *kinds, StringInfo payload)
{
	char		kind;
	int32		length;

	pud_flush(child);
	pud_read_some(child, &kind, 1, 0);
	if (kind == '\0' || strchr(kinds, kind) == NULL)
		pud_protocol_error(child, psprintf("A message has the unexpected kind 0x%02x.", (unsigned char) kind));
	read_exactly(child, payload, sizeof(int32));
	length = decode_number(child, payload);
	if (length < 0 || length > MAX_PAYLOAD_BYTES)
		pud_protocol_error(child, "A message is too long.");
	read_exactly(child, payload, length);
	return kind;
}

/*
 * Returns the fields of a payload that is one record without NULLs. They are
 * still UTF-8, and have no zero byte.
 */
List *
pud_decode_record(PudChild *child, StringInfo payload, int least, int most)
{
	List	   *fields = NIL;
	int32		count = decode_number(child, payload);

	if (count < least || count > most)
		pud_protocol_error(child, "A message has the wrong number of fields.");
	while (count-- > 0)
	{
		int32		length = decode_number(child, payload);
		const char *string = payload->data + payload->cursor;

		if (length < 0 || length > payload->len - payload->cursor || memchr(string, '\0', length) != NULL)
			pud_protocol_error(child, "A message has a malformed field.");
		fields = lappend(fields, pnstrdup(string, length));
		payload->cursor += length;
	}
	if (payload->cursor != payload->len)
		pud_protocol_error(child, "A message goes on after its last field.");
	return fields;
}

/* Appends a text in the database's encoding, or NULL. */
void
pud_encode_field(StringInfo payload, const char *string)
{
	int			length;
	char	   *utf8;

	if (string == NULL)
	{
		pq_sendint32(payload, (uint32) -1);
		return;
	}
	length = strlen(string);
	utf8 = pg_server_to_any(string, length, PG_UTF8);
	if (utf8 != string)
		length = strlen(utf8);
	pq_sendint32(payload, length);
	appendBinaryStringInfoNT(payload, utf8, length);
}

void
pud_encode_record(StringInfo payload, List *texts)
{
	ListCell   *cell;

	pq_sendint32(payload, list_length(texts));
	foreach(cell, texts)
		pud_encode_field(payload, lfirst(cell));
}

/* Queues a message, whole or not at all, and empties the payload, which may be NULL. */
void
pud_send(PudChild *child, char kind, StringInfo payload)
{
	int			length = payload == NULL ? 0 : payload->len;

	if (length > MAX_PAYLOAD_BYTES)
		ereport(ERROR,
				errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a row has %d bytes as text, and the limit is %d", length, MAX_PAYLOAD_BYTES));
	enlargeStringInfo(&child->unsent, 1 + sizeof(int32) + length);
	pq_sendbyte(&child->unsent, kind);
	pq_sendint32(&child->unsent, length);
	if (payload != NULL)
	{
		appendBinaryStringInfoNT(&child->unsent, payload->data, length);
		resetStringInfo(payload);
	}
}

/* Returns a decoded field in the database's encoding. */
char *
pud_local_text(const char *utf8)
{
	return pg_any_to_server(utf8, strlen(utf8), PG_UTF8);
}

/* The same for a message, which is not to fail over a sign that the encoding lacks. */
char *
pud_local_message(const char *utf8)
{
	int			encoding = GetDatabaseEncoding();
	Oid			conversion = FindDefaultConversionProc(PG_UTF8, encoding);
	unsigned char converted[1024];
	StringInfoData message;

	if (!OidIsValid(conversion))
		return pud_local_text(utf8);
	initStringInfo(&message);
	for (int left = strlen(utf8); left > 0;)
	{
		int			taken = pg_do_encoding_conversion_buf(conversion, PG_UTF8, encoding, (unsigned char *) utf8, left,
														  converted, sizeof(converted), true);

		appendStringInfoString(&message, taken > 0 ? (char *) converted : "?");
		if (taken == 0)
			taken = Min(left, pg_utf_mblen((const unsigned char *) utf8));
		utf8 += taken;
		left -= taken;
	}
	return message.data;
}
