/*
 * The callbacks of the foreign data wrapper.
 *
 * A scan computes all its rows when the first is wanted, and keeps them for
 * rescans. So the program has ended before a row is returned, and neither a
 * LIMIT nor an open cursor keeps it waiting.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "commands/defrem.h"
#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "foreign/fdwapi.h"
#include "foreign/foreign.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/plancat.h"
#include "optimizer/planmain.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pud_fdw.h"

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(pud_fdw_handler);

/* What Postgres assumes of a set-returning function. */
#define UNKNOWN_ROWS 1000

/* Starting the program, and cleaning a row, in units of cpu_tuple_cost. */
#define START_TUPLES 100000
#define CLEAN_TUPLES 100

typedef struct PudScan
{
	Tuplestorestate *rows;		/* NULL until they are computed */
	TupleTableSlot *stored;
	List	   *properties;
} PudScan;

/* Returns the planner's idea of the size of the table that the options name. */
static double
source_rows(List *options)
{
	const char *schema = pud_option(options, "schema_name");
	const char *name = pud_option(options, "table_name");
	Relation	source = NULL;
	double		rows;

	if (schema != NULL && name != NULL)
		source = try_relation_open(get_relname_relid(name, get_namespace_oid(schema, true)), AccessShareLock);
	if (source == NULL)
		return UNKNOWN_ROWS;
	rows = source->rd_rel->reltuples;
	if (RELKIND_HAS_TABLE_AM(source->rd_rel->relkind))
	{
		BlockNumber pages;
		double		visible;

		estimate_rel_size(source, NULL, &pages, &rows, &visible);
	}
	relation_close(source, AccessShareLock);
	return rows < 0 ? UNKNOWN_ROWS : rows;
}

static void
estimate_size(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	List	   *options = GetForeignTable(table)->options;
	const char *given = pud_option(options, "rows");

	rel->tuples = clamp_row_est(given != NULL ? strtod(given, NULL)
								: source_rows(options) * pud_rows_per_source_row(pud_option(options, "result")));
	rel->rows = clamp_row_est(rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0, JOIN_INNER, NULL));
}

static void
add_only_path(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	double		cleaned = source_rows(GetForeignTable(table)->options);
	Cost		startup = cpu_tuple_cost * (START_TUPLES + CLEAN_TUPLES * cleaned) + rel->baserestrictcost.startup;
	Cost		total = startup + rel->tuples * (cpu_tuple_cost + rel->baserestrictcost.per_tuple);
	ForeignPath *path;

	/* Version 17 added the restrictions of a pushed-down join, and 18 the count of disabled nodes. */
#if PG_VERSION_NUM >= 180000
	path = create_foreignscan_path(root, rel, NULL, rel->rows, 0, startup, total, NIL, rel->lateral_relids, NULL, NIL, NIL);
#elif PG_VERSION_NUM >= 170000
	path = create_foreignscan_path(root, rel, NULL, rel->rows, startup, total, NIL, rel->lateral_relids, NULL, NIL, NIL);
#else
	path = create_foreignscan_path(root, rel, NULL, rel->rows, startup, total, NIL, rel->lateral_relids, NULL, NIL);
#endif
	add_path(rel, (Path *) path);
}

/* A repair can draw on any row, so every condition is applied afterwards. */
static ForeignScan *
make_plan(PlannerInfo *root, RelOptInfo *rel, Oid table, ForeignPath *path, List *targets, List *clauses, Plan *outer)
{
	return make_foreignscan(targets, extract_actual_clauses(clauses, false), rel->relid, NIL, NIL, NIL, NIL, outer);
}

static List *
start_request(char *task)
{
	List	   *request = list_make2(list_make2("task", task),
									 list_make2("encoding", pstrdup(GetDatabaseEncodingName())));
	ListCell   *cell;

	foreach(cell, fetch_search_path(false))
	{
		char	   *schema = get_namespace_name(lfirst_oid(cell));

		if (schema != NULL)
			request = lappend(request, list_make2("search_path", schema));
	}
	return request;
}

/* Asks the program about the scanned table. With no store for rows, it only describes the work. */
static List *
ask_about_table(ForeignScanState *node, Tuplestorestate *rows)
{
	Relation	table = node->ss.ss_currentRelation;
	ForeignTable *foreign = GetForeignTable(RelationGetRelid(table));
	List	   *request = start_request(rows != NULL ? "scan" : "explain");
	PudConversation conversation = {
		.server = foreign->serverid,.snapshot = node->ss.ps.state->es_snapshot,.table = table,.rows = rows
	};
	ListCell   *cell;

	request = lappend(request, list_make2("table", RelationGetRelationName(table)));
	foreach(cell, foreign->options)
		request = lappend(request, list_make3("option", lfirst_node(DefElem, cell)->defname, defGetString(lfirst(cell))));
	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), i);

		if (!column->attisdropped)
			request = lappend(request, list_make4("column", NameStr(column->attname),
												  psprintf("%u", column->atttypid), psprintf("%d", column->atttypmod)));
	}
	conversation.request = request;
	pud_converse(&conversation);
	return conversation.properties;
}

static void
compute(ForeignScanState *node)
{
	PudScan    *scan = node->fdw_state;
	Tuplestorestate *rows = tuplestore_begin_heap(false, false, work_mem);

	scan->properties = ask_about_table(node, rows);
	scan->rows = rows;
}

static void
begin_scan(ForeignScanState *node, int flags)
{
	EState	   *state = node->ss.ps.state;
	PudScan    *scan = palloc0(sizeof(PudScan));

	scan->stored = ExecInitExtraTupleSlot(state, RelationGetDescr(node->ss.ss_currentRelation), &TTSOpsMinimalTuple);
	node->fdw_state = scan;

	/* Once a parallel plan is running, no subtransaction can start. */
	if ((flags & EXEC_FLAG_EXPLAIN_ONLY) == 0 && state->es_plannedstmt->parallelModeNeeded)
		compute(node);
}

static TupleTableSlot *
next_row(ForeignScanState *node)
{
	PudScan    *scan = node->fdw_state;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	/* The current context lasts for one row, and the slot frees its row later than that. */
	MemoryContext caller = MemoryContextSwitchTo(node->ss.ps.state->es_query_cxt);

	if (scan->rows == NULL)
		compute(node);
	if (tuplestore_gettupleslot(scan->rows, true, false, scan->stored))
		ExecCopySlot(slot, scan->stored);
	else
		ExecClearTuple(slot);
	MemoryContextSwitchTo(caller);
	return slot;
}

static void
rescan(ForeignScanState *node)
{
	PudScan    *scan = node->fdw_state;

	if (scan->rows != NULL)
		tuplestore_rescan(scan->rows);
}

static void
end_scan(ForeignScanState *node)
{
	PudScan    *scan = node->fdw_state;

	ExecClearTuple(scan->stored);
	if (scan->rows != NULL)
		tuplestore_end(scan->rows);
}

static void
explain_scan(ForeignScanState *node, ExplainState *explain)
{
	PudScan    *scan = node->fdw_state;
	List	   *properties = scan->rows != NULL ? scan->properties : ask_about_table(node, NULL);
	ListCell   *cell;

	foreach(cell, properties)
		ExplainPropertyText(lfirst_node(DefElem, cell)->defname, defGetString(lfirst(cell)), explain);
}

static List *
import_schema(ImportForeignSchemaStmt *statement, Oid server)
{
	List	   *request = start_request("import");
	PudConversation conversation = {.server = server,.snapshot = GetActiveSnapshot()};
	char	   *filter = statement->list_type == FDW_IMPORT_SCHEMA_LIMIT_TO ? "limit_to" : "except";
	ListCell   *cell;

	if (statement->options != NIL)
		ereport(ERROR,
				errcode(ERRCODE_FDW_INVALID_OPTION_NAME),
				errmsg("invalid option \"%s\"", linitial_node(DefElem, statement->options)->defname),
				errhint("IMPORT FOREIGN SCHEMA has no options. Set them afterwards, with ALTER FOREIGN TABLE."));
	request = lappend(request, list_make2("schema", statement->remote_schema));
	request = lappend(request, list_make2("server", statement->server_name));
	foreach(cell, statement->table_list)
		request = lappend(request, list_make2(filter, lfirst_node(RangeVar, cell)->relname));
	conversation.request = request;
	pud_converse(&conversation);
	return conversation.definitions;
}

/* With no callbacks for writing, Postgres itself refuses writes. */
Datum
pud_fdw_handler(PG_FUNCTION_ARGS)
{
	FdwRoutine *routine = makeNode(FdwRoutine);

	routine->GetForeignRelSize = estimate_size;
	routine->GetForeignPaths = add_only_path;
	routine->GetForeignPlan = make_plan;
	routine->BeginForeignScan = begin_scan;
	routine->IterateForeignScan = next_row;
	routine->ReScanForeignScan = rescan;
	routine->EndForeignScan = end_scan;
	routine->ExplainForeignScan = explain_scan;
	routine->ImportForeignSchema = import_schema;
	PG_RETURN_POINTER(routine);
}
