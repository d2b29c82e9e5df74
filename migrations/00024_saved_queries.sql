-- +goose Up
-- +goose StatementBegin
CREATE FUNCTION pud.add_query(name text, query text, consistent boolean DEFAULT NULL, search_path name[] DEFAULT current_schemas(false))
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    read regclass[];
    new pud.queries;
BEGIN
    PERFORM pud.begin_change();
    PERFORM pud.require('query', query);
    IF coalesce(octet_length(name), 0) NOT BETWEEN 1 AND 63 THEN
        PERFORM pud.refuse('invalid_name', format('the name %L of a query must have 1 to 63 bytes', name), 'It becomes the name of a view.');
    END IF;
    IF NOT EXISTS (SELECT FROM pud.queries q WHERE q.name = add_query.name) THEN
        PERFORM pud.check_names_free('clean', ARRAY[name], NULL, 'Choose another name for the query.');
    END IF;
    read := (pud.analyze_query(format('query "%s"', name), query, search_path)).reads;
    new := (name, query, coalesce(consistent, (SELECT q.consistent FROM pud.queries q WHERE q.name = add_query.name), false),
        read, search_path);
    IF NOT EXISTS (SELECT FROM pud.relations r WHERE r.relation = ANY (new.reads)) THEN
        PERFORM pud.refuse('object_not_in_prerequisite_state', format('query "%s" reads no registered table', name),
            'Call pud.register for its dirty tables first.');
    END IF;
    INSERT INTO pud.queries AS q VALUES (new.*)
    ON CONFLICT ON CONSTRAINT queries_pkey DO UPDATE
    SET query = new.query, consistent = new.consistent, reads = new.reads, search_path = new.search_path
    WHERE q <> new;
END $$;

CREATE FUNCTION pud.drop_query(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pud.begin_change();
    DELETE FROM pud.queries q WHERE q.name = drop_query.name;
    IF NOT FOUND THEN
        RAISE NOTICE 'query "%" does not exist, skipping', name;
    END IF;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.add_query IS 'Stores a query over dirty tables, whose answers are published under its name.';
COMMENT ON FUNCTION pud.drop_query IS 'Removes a stored query, and its answers.';
GRANT EXECUTE ON FUNCTION pud.add_query, pud.drop_query TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.drop_query, pud.add_query;
