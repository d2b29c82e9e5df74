/*
 * The options of servers and foreign tables, and their validator.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "catalog/pg_foreign_server.h"
#include "catalog/pg_foreign_table.h"
#include "commands/defrem.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "pud_fdw.h"

PG_FUNCTION_INFO_V1(pud_fdw_validator);

typedef struct Option
{
	const char *name;
	Oid			catalog;		/* of the objects that take it */
	const char *needs;			/* another option, or NULL */
	bool		(*accepts) (const char *value);
	const char *wanted;			/* completes "It must be" */
} Option;

/*
 * The planner's guess at the size of each result. A twentieth of the rows being
 * wrong is usual, and about as many again are in doubt between two values.
 */
static const struct
{
	const char *name;
	double		rows_per_source_row;
}			results[] = {{"mli", 1}, {"probabilities", 1.1}, {"candidates", 0.2}, {"repairs", 0.05}};

/* Returns 0 for a result that does not exist. NULL means the MLI. */
double
pud_rows_per_source_row(const char *result)
{
	for (int i = 0; i < lengthof(results); i++)
	{
		if (result == NULL || strcmp(result, results[i].name) == 0)
			return results[i].rows_per_source_row;
	}
	return 0;
}

static bool
is_result(const char *value)
{
	return pud_rows_per_source_row(value) > 0;
}

static bool
is_path(const char *value)
{
	return is_absolute_path(value);
}

static bool
is_filled(const char *value)
{
	return value[0] != '\0';
}

static bool
is_boolean(const char *value)
{
	bool		parsed;

	return parse_bool(value, &parsed);
}

static bool
is_whole(const char *value)
{
	errno = 0;
	(void) strtou64(value, NULL, 10);
	return is_filled(value) && strspn(value, "0123456789") == strlen(value) && errno == 0;
}

static bool
is_fraction(const char *value)
{
	char	   *end;
	double		number = strtod(value, &end);

	return strspn(value, "0123456789.eE+-") == strlen(value) && *end == '\0' && number > 0 && number < 1;
}

static const Option known[] = {
	{"program", ForeignServerRelationId, NULL, is_path, "the absolute path of the pud-fdw executable"},
	{"table_name", ForeignTableRelationId, "schema_name", is_filled, "the name of a registered table"},
	{"schema_name", ForeignTableRelationId, "table_name", is_filled, "the name of a schema"},
	{"result", ForeignTableRelationId, "table_name", is_result, "mli, probabilities, candidates or repairs"},
	{"query", ForeignTableRelationId, NULL, is_filled, "a SELECT"},
	{"consistent", ForeignTableRelationId, "query", is_boolean, "true or false"},
	{"epsilon", ForeignTableRelationId, "query", is_fraction, "a number between 0 and 1"},
	{"seed", ForeignTableRelationId, NULL, is_whole, "a whole number that is not negative and fits in 64 bits"},
	{"rows", ForeignTableRelationId, NULL, is_whole, "a whole number that is not negative"},
};

/* Returns the value of an option, or NULL. */
char *
pud_option(List *options, const char *name)
{
	ListCell   *cell;

	foreach(cell, options)
	{
		DefElem    *option = lfirst_node(DefElem, cell);

		if (strcmp(option->defname, name) == 0)
			return defGetString(option);
	}
	return NULL;
}

static const Option *
find_option(const char *name, Oid catalog)
{
	StringInfoData valid;

	initStringInfo(&valid);
	for (int i = 0; i < lengthof(known); i++)
	{
		if (known[i].catalog != catalog)
			continue;
		if (strcmp(known[i].name, name) == 0)
			return &known[i];
		appendStringInfo(&valid, "%s%s", valid.len > 0 ? ", " : "", known[i].name);
	}
	ereport(ERROR,
			errcode(ERRCODE_FDW_INVALID_OPTION_NAME),
			errmsg("invalid option \"%s\"", name),
			valid.len > 0 ? errhint("The valid options here are: %s.", valid.data)
			: errhint("Only servers and foreign tables have options."));
}

static void
check_option(DefElem *given, List *all, Oid catalog)
{
	const Option *option = find_option(given->defname, catalog);
	const char *value = defGetString(given);

	if (!option->accepts(value))
		ereport(ERROR,
				errcode(ERRCODE_FDW_INVALID_ATTRIBUTE_VALUE),
				errmsg("invalid value for option \"%s\": \"%s\"", option->name, value),
				errhint("It must be %s.", option->wanted));
	if (option->needs != NULL && pud_option(all, option->needs) == NULL)
		ereport(ERROR,
				errcode(ERRCODE_FDW_OPTION_NAME_NOT_FOUND),
				errmsg("option \"%s\" needs option \"%s\"", option->name, option->needs),
				errhint("Add \"%s\", or leave out \"%s\".", option->needs, option->name));
}

static void
check_server(List *options)
{
	if (pud_option(options, "program") == NULL)
		ereport(ERROR,
				errcode(ERRCODE_FDW_OPTION_NAME_NOT_FOUND),
				errmsg("option \"program\" is required"),
				errhint("Add OPTIONS (program '/usr/local/bin/pud-fdw'), with the path of the executable."));
	if (!superuser())
		ereport(ERROR,
				errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("only a superuser can set option \"program\""),
				errhint("The program runs under the Postgres account. Ask for USAGE on a server that a superuser has created."));
}

static void
check_table(List *options)
{
	if ((pud_option(options, "table_name") == NULL) == (pud_option(options, "query") == NULL))
		ereport(ERROR,
				errcode(ERRCODE_FDW_OPTION_NAME_NOT_FOUND),
				errmsg("exactly one of the options \"table_name\" and \"query\" is required"),
				errhint("IMPORT FOREIGN SCHEMA creates the foreign tables of registered tables. For answers with confidences, add OPTIONS (query 'SELECT ...')."));
}

Datum
pud_fdw_validator(PG_FUNCTION_ARGS)
{
	List	   *options = untransformRelOptions(PG_GETARG_DATUM(0));
	Oid			catalog = PG_GETARG_OID(1);
	ListCell   *cell;

	foreach(cell, options)
		check_option(lfirst_node(DefElem, cell), options, catalog);
	if (catalog == ForeignServerRelationId)
		check_server(options);
	else if (catalog == ForeignTableRelationId)
		check_table(options);
	PG_RETURN_VOID();
}
