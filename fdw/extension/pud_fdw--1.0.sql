\echo Use "CREATE EXTENSION pud_fdw" to load this file. \quit

CREATE FUNCTION pud_fdw_handler() RETURNS fdw_handler
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

CREATE FUNCTION pud_fdw_validator(text[], oid) RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

CREATE FOREIGN DATA WRAPPER pud_fdw HANDLER pud_fdw_handler VALIDATOR pud_fdw_validator;
