/*
 * One run of the program, from its request to its last message.
 *
 * It all happens in a read-only subtransaction that is always rolled back.
 * That one step, on success and on error alike, undoes every setting and ends
 * the child, which belongs to the subtransaction's memory.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/copy.h"
#include "foreign/foreign.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/resowner.h"
#include "utils/snapmgr.h"

#include "pud_fdw.h"

#define SQLSTATE_LENGTH 5

typedef struct Talk
{
	PudConversation *conversation;
	MemoryContext caller_context;
	PudChild   *child;
	StringInfoData payload;		/* of the last message */
	bool		done;
	struct Talk *outer;			/* the one whose query led to this one */
} Talk;

static Talk *innermost;

/* Returns the fields of the last message, in the database's encoding. */
static List *
texts(Talk *talk, int least, int most)
{
	List	   *fields = pud_decode_record(talk->child, &talk->payload, least, most);
	ListCell   *cell;

	foreach(cell, fields)
		lfirst(cell) = pud_local_text(lfirst(cell));
	return fields;
}

static void
raise_failure(Talk *talk)
{
	List	   *fields = pud_decode_record(talk->child, &talk->payload, 3, 3);
	const char *state = linitial(fields);
	const char *message = pud_local_message(lsecond(fields));
	const char *hint = pud_local_message(lthird(fields));

	if (strlen(state) != SQLSTATE_LENGTH || strspn(state, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") != SQLSTATE_LENGTH)
		pud_protocol_error(talk->child, "An error has no SQLSTATE.");
	ereport(ERROR,
			errcode(MAKE_SQLSTATE(state[0], state[1], state[2], state[3], state[4])),
			errmsg_internal("%s", message),
			hint[0] != '\0' ? errhint("%s", hint) : 0);
}

/* COPY's source of data. It takes no argument of ours. */
static int
read_data(void *into, int least, int most)
{
	static const char kinds[] = {PUD_DATA, PUD_DONE, PUD_FAILED, '\0'};
	Talk	   *talk = innermost;
	StringInfo	data = &talk->payload;
	int			length;

	while (!talk->done && data->cursor == data->len)
	{
		char		kind = pud_receive(talk->child, kinds, data);

		if (kind == PUD_FAILED)
			raise_failure(talk);
		talk->done = kind == PUD_DONE;
	}
	length = talk->done ? 0 : Min(most, data->len - data->cursor);
	memcpy(into, data->data + data->cursor, length);
	data->cursor += length;
	return length;
}

/* Returns the names in the last message. COPY sees to it that they are the table's, and distinct. */
static List *
column_names(Talk *talk, TupleDesc columns)
{
	List	   *names;
	ListCell   *cell;
	int			count = 0;

	for (int i = 0; i < columns->natts; i++)
		count += !TupleDescAttr(columns, i)->attisdropped;
	names = texts(talk, count, count);
	foreach(cell, names)
		lfirst(cell) = makeString(lfirst(cell));
	return names;
}

/* Stores the table's rows, which come in COPY's text format and end the conversation. */
static void
store_rows(Talk *talk)
{
	Relation	table = talk->conversation->table;
	TupleDesc	columns = RelationGetDescr(table);
	Datum	   *values = palloc(columns->natts * sizeof(Datum));
	bool	   *nulls = palloc(columns->natts * sizeof(bool));
	List	   *options = list_make1(makeDefElem("encoding", (Node *) makeString("UTF8"), -1));
	CopyFromState copy = BeginCopyFrom(NULL, table, NULL, NULL, false, read_data, column_names(talk, columns), options);
	ErrorContextCallback place = {error_context_stack, CopyFromErrorCallback, copy};
	MemoryContext row_context = AllocSetContextCreate(CurrentMemoryContext, "pud_fdw row", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(row_context);

	error_context_stack = &place;
	while (NextCopyFrom(copy, NULL, values, nulls))
	{
		tuplestore_putvalues(talk->conversation->rows, columns, values, nulls);
		MemoryContextReset(row_context);
	}
	error_context_stack = place.previous;
	MemoryContextSwitchTo(caller);
	EndCopyFrom(copy);
	if (!talk->done)
		pud_protocol_error(talk->child, "Its rows hold an end marker.");
}

/* Copies a property or a definition to where it outlasts the conversation. */
static void
keep(Talk *talk, char kind)
{
	PudConversation *conversation = talk->conversation;
	int			count = kind == PUD_PROPERTY ? 2 : 1;
	List	   *fields = texts(talk, count, count);
	MemoryContext own = MemoryContextSwitchTo(talk->caller_context);
	char	   *first = pstrdup(linitial(fields));

	if (kind == PUD_PROPERTY)
		conversation->properties = lappend(conversation->properties,
										   makeDefElem(first, (Node *) makeString(pstrdup(lsecond(fields))), -1));
	else
		conversation->definitions = lappend(conversation->definitions, first);
	MemoryContextSwitchTo(own);
}

static void
handle_message(Talk *talk)
{
	/* A scan ends with its rows, and any other conversation without. */
	const char	kinds[] = {
		PUD_SETTINGS, PUD_QUERY, PUD_PROPERTY, PUD_WARNING, PUD_DEFINITION, PUD_FAILED,
		talk->conversation->rows != NULL ? PUD_COLUMNS : PUD_DONE, '\0'
	};
	char		kind = pud_receive(talk->child, kinds, &talk->payload);

	switch (kind)
	{
		case PUD_SETTINGS:
			pud_apply_settings(linitial(texts(talk, 1, 1)));
			break;
		case PUD_QUERY:
			pud_answer_query(talk->child, pud_decode_record(talk->child, &talk->payload, 2, 2 + PG_UINT16_MAX));
			break;
		case PUD_PROPERTY:
		case PUD_DEFINITION:
			keep(talk, kind);
			break;
		case PUD_WARNING:
			{
				const char *warning = pud_local_message(linitial(pud_decode_record(talk->child, &talk->payload, 1, 1)));

				ereport(WARNING, errmsg_internal("%s", warning));
				break;
			}
		case PUD_COLUMNS:
			store_rows(talk);
			break;
		case PUD_FAILED:
			raise_failure(talk);
			break;
		case PUD_DONE:
			talk->done = true;
			break;
	}
}

/* Rules are other people's SQL: they may not write, change the role or leave anything behind. */
static void
restrict_session(Snapshot snapshot)
{
	Oid			user;
	int			restrictions;

	set_config_option("transaction_read_only", "on", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_LOCAL, true, 0, false);
	GetUserIdAndSecContext(&user, &restrictions);
	SetUserIdAndSecContext(user, restrictions | SECURITY_RESTRICTED_OPERATION);
	PushActiveSnapshot(snapshot);
}

static void
talk_to_program(Talk *talk)
{
	PudConversation *conversation = talk->conversation;
	ForeignServer *server = GetForeignServer(conversation->server);
	const char *program = pud_option(server->options, "program");
	MemoryContext message_context = AllocSetContextCreate(CurrentMemoryContext, "pud_fdw message", ALLOCSET_DEFAULT_SIZES);
	ListCell   *cell;

	if (program == NULL)
		ereport(ERROR,
				errcode(ERRCODE_FDW_OPTION_NAME_NOT_FOUND),
				errmsg("server \"%s\" has no option \"program\"", server->servername));
	restrict_session(conversation->snapshot);
	talk->child = pud_start_child(program);
	pud_await_greeting(talk->child);

	initStringInfo(&talk->payload);
	foreach(cell, conversation->request)
		pud_encode_record(&talk->payload, lfirst(cell));
	pud_send(talk->child, PUD_REQUEST, &talk->payload);

	while (!talk->done)
	{
		MemoryContextReset(message_context);
		MemoryContextSwitchTo(message_context);
		handle_message(talk);
	}
}

static void
refuse_recursion(Relation table)
{
	check_stack_depth();
	for (Talk *talk = innermost; talk != NULL && table != NULL; talk = talk->outer)
	{
		if (talk->conversation->table == table)
			ereport(ERROR,
					errcode(ERRCODE_INVALID_RECURSION),
					errmsg("foreign table \"%s\" reads itself", RelationGetRelationName(table)),
					errhint("Its source, its query or one of its rules leads back to it."));
	}
}

void
pud_converse(PudConversation *conversation)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	Talk	   *const outer = innermost;
	Talk		talk = {.conversation = conversation,.caller_context = context,.outer = outer};
	ErrorData  *volatile error = NULL;

	refuse_recursion(conversation->table);
	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		innermost = &talk;
		MemoryContextSwitchTo(CurTransactionContext);
		talk_to_program(&talk);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	innermost = outer;
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
	if (error != NULL)
		ReThrowError(error);
}
