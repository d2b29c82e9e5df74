/*
 * Runs the program's queries, each in a subtransaction so that the next can
 * follow one that failed, and streams their rows to it.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/timeout.h"

#include "pud_fdw.h"

typedef struct RowSender
{
	DestReceiver receiver;
	PudChild   *child;
	FmgrInfo   *output;			/* a function for each column */
	StringInfoData rows;
	MemoryContext query_context;
	MemoryContext row_context;
} RowSender;

/* The timer behind a query's time limit. A nested scan leaves it to the outer one. */
static TimeoutId timer;
static bool timer_registered;
static bool timer_in_use;

static void
cancel_query(void)
{
	QueryCancelPending = true;
	InterruptPending = true;
}

/* Returns whether it set the timer. */
static bool
start_timer(int milliseconds)
{
	if (milliseconds <= 0 || timer_in_use)
		return false;
	if (!timer_registered)
		timer = RegisterTimeout(USER_TIMEOUT, cancel_query);
	timer_registered = timer_in_use = true;
	enable_timeout_after(timer, milliseconds);
	return true;
}

/* Returns whether the timer has cancelled the query. */
static bool
stop_timer(void)
{
	disable_timeout(timer, true);
	timer_in_use = false;
	return get_timeout_indicator(timer, true);
}

static void
start_rows(DestReceiver *receiver, int operation, TupleDesc columns)
{
	RowSender  *sender = (RowSender *) receiver;

	sender->output = MemoryContextAlloc(sender->query_context, columns->natts * sizeof(FmgrInfo));
	for (int i = 0; i < columns->natts; i++)
	{
		Oid			function;
		bool		varlena;

		getTypeOutputInfo(TupleDescAttr(columns, i)->atttypid, &function, &varlena);
		fmgr_info_cxt(function, &sender->output[i], sender->query_context);
	}
}

static bool
send_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	RowSender  *sender = (RowSender *) receiver;
	int			count = slot->tts_tupleDescriptor->natts;
	MemoryContext caller;

	slot_getallattrs(slot);
	caller = MemoryContextSwitchTo(sender->row_context);
	pq_sendint32(&sender->rows, count);
	for (int i = 0; i < count; i++)
		pud_encode_field(&sender->rows,
						 slot->tts_isnull[i] ? NULL : OutputFunctionCall(&sender->output[i], slot->tts_values[i]));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(sender->row_context);

	if (sender->rows.len >= PUD_CHUNK_BYTES)
	{
		pud_send(sender->child, PUD_ROWS, &sender->rows);
		pud_flush(sender->child);
	}
	return true;
}

static void
finish_rows(DestReceiver *receiver)
{
	RowSender  *sender = (RowSender *) receiver;

	if (sender->rows.len > 0)
		pud_send(sender->child, PUD_ROWS, &sender->rows);
}

static void
destroy_nothing(DestReceiver *receiver)
{
}

static DestReceiver *
row_sender(PudChild *child)
{
	RowSender  *sender = palloc0(sizeof(RowSender));

	sender->receiver = (DestReceiver) {send_row, start_rows, finish_rows, destroy_nothing, DestNone};
	sender->child = child;
	initStringInfo(&sender->rows);
	sender->query_context = CurrentMemoryContext;
	sender->row_context = AllocSetContextCreate(CurrentMemoryContext, "pud_fdw row", ALLOCSET_DEFAULT_SIZES);
	return &sender->receiver;
}

static void
check_spi(int status)
{
	if (status < 0)
		elog(ERROR, "pud_fdw could not run a query: %s", SPI_result_code_string(status));
}

/* Returns the command of a plan that is one SELECT or EXPLAIN. */
static CommandTag
only_command(SPIPlanPtr plan)
{
	List	   *statements = SPI_plan_get_plan_sources(plan);

	if (list_length(statements) == 1)
	{
		CommandTag	command = ((CachedPlanSource *) linitial(statements))->commandTag;

		if (command == CMDTAG_SELECT || command == CMDTAG_EXPLAIN)
			return command;
	}
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("the query must be exactly one SELECT"));
}

static void
execute(PudChild *child, const char *sql, List *parameters)
{
	int			count = list_length(parameters);
	SPIExecuteOptions options = {0};
	Oid		   *types;
	SPIPlanPtr	plan;

	check_spi(SPI_connect());
	types = palloc(count * sizeof(Oid));
	options.params = makeParamList(count);
	for (int i = 0; i < count; i++)
	{
		types[i] = TEXTOID;
		options.params->params[i] = (ParamExternData) {
			CStringGetTextDatum(pud_local_text(list_nth(parameters, i))), false, PARAM_FLAG_CONST, TEXTOID
		};
	}
	plan = SPI_prepare(pud_local_text(sql), count, types);
	if (plan == NULL)
		check_spi(SPI_result);

	/*
	 * To SPI, read_only means the active snapshot, and no utility statement.
	 * The transaction is read-only either way.
	 */
	options.read_only = only_command(plan) == CMDTAG_SELECT;
	options.dest = row_sender(child);
	check_spi(SPI_execute_plan_extended(plan, &options));
	check_spi(SPI_finish());
}

static void
send_failure(PudChild *child, ErrorData *error)
{
	StringInfoData payload;

	initStringInfo(&payload);
	pud_encode_record(&payload, list_make4(unpack_sql_state(error->sqlerrcode), error->message, error->detail, error->hint));
	pud_send(child, PUD_FAILED, &payload);
}

/* Answers a record of a time limit in milliseconds or 0, the SQL and its parameters. */
void
pud_answer_query(PudChild *child, List *record)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	List	   *parameters = list_copy_tail(record, 2);
	int			limit = pg_strtoint32(pud_local_text(linitial(record)));
	ErrorData  *volatile error = NULL;
	volatile bool timed = false;
	volatile bool timed_out = false;

	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		timed = start_timer(limit);
		execute(child, lsecond(record), parameters);
		if (timed)
			timed_out = stop_timer();
		timed = false;
		/* The timer may have fired after the query's last check. */
		CHECK_FOR_INTERRUPTS();
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		if (timed)
			timed_out = stop_timer();
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;

	/* The caller's cancel or timeout, or the program's end, is not the program's to handle. */
	if (error != NULL && (child->pid == 0 || (error->sqlerrcode == ERRCODE_QUERY_CANCELED && !timed_out)))
		ReThrowError(error);
	if (error != NULL)
		send_failure(child, error);
	else
		pud_send(child, PUD_DONE, NULL);
}

/* Runs SET LOCAL statements, which last as long as the conversation. */
void
pud_apply_settings(const char *script)
{
	check_spi(SPI_connect());
	check_spi(SPI_execute(script, false, 0));
	check_spi(SPI_finish());
}
