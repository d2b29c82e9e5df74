-- How the tables of a query are found without writing anything, so that it also
-- works on a standby and inside a foreign scan. The text is only cut into tokens
-- here. What a token means is asked of the server's grammar.

-- +goose Up
CREATE TYPE pud.tokens AS (
    -- Each token, with the space before it.
    texts text[],
    -- A keyword in lower case, or a mark such as a parenthesis. Otherwise empty.
    words text[],
    -- The name that an identifier stands for, or NULL.
    names text[],
    -- The number of parentheses around it.
    depths integer[]
);

-- +goose StatementBegin
-- The length of the comment or the dollar-quoted string with which a text starts.
CREATE FUNCTION pud.enclosed_length(rest text, opener text) RETURNS integer
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce(CASE opener
        WHEN '/*' THEN (
            SELECT min(ending)::integer FROM (
                SELECT sum(length(m[1])) OVER w AS ending, sum(CASE m[1] WHEN '/*' THEN 1 WHEN '*/' THEN -1 END) OVER w AS depth
                FROM regexp_matches(rest, '/\*|\*/|[^*/]+|.', 'g') WITH ORDINALITY r (m, n)
                WINDOW w AS (ORDER BY n)) marks
            WHERE depth = 0)
        ELSE nullif(strpos(substr(rest, length(opener) + 1), opener), 0) + 2 * length(opener) - 1 END, length(rest))
$$;

CREATE FUNCTION pud.tokenize(query text) RETURNS pud.tokens
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on AS $body$
DECLARE
    letter CONSTANT text := '(?:[A-Za-z_]|[^\x01-\x7f])';
    lexeme CONSTANT text := concat_ws('|', '[ \t\n\r\f\v]+', '--[^\n\r]*', '/\*', format('\$(?:%1$s(?:%1$s|[0-9])*)?\$', letter),
        $$[eE]'(?:[^'\\]|\\.|''|'[ \t]*\n[ \t\n\r]*')*'$$, $$'(?:[^']|'')*'$$, '"(?:[^"]|"")*"',
        format('%1$s(?:%1$s|[0-9$])*', letter), '[0-9]+', '.');
    texts text[] := '{}';
    words text[] := '{}';
    names text[] := '{}';
    depths integer[] := '{}';
    rest text := query;
    token text;
    space text := '';
    word text := '';
    name text;
    depth integer := 0;
    taken integer;
    enclosed boolean;
BEGIN
    WHILE rest <> '' LOOP
        taken := 0;
        FOR token IN SELECT m[1] FROM regexp_matches(rest, lexeme, 'g') m LOOP
            enclosed := token = '/*' OR token LIKE '$%$';
            IF enclosed THEN
                token := substr(rest, taken + 1, pud.enclosed_length(substr(rest, taken + 1), token));
            END IF;
            taken := taken + length(token);
            IF token ~ '^(?:[ \t\n\r\f\v]|--|/\*)' THEN
                space := space || token;
            ELSE
                name := CASE WHEN token LIKE '"_%"' THEN replace(substr(token, 2, length(token) - 2), '""', '"')
                             WHEN token ~ ('^' || letter) AND right(token, 1) <> '''' THEN lower(token COLLATE "C") END::name;
                -- After a dot, or as a label, a keyword is a name like any other.
                word := CASE WHEN name IS NULL THEN CASE length(token) WHEN 1 THEN token ELSE '' END
                             WHEN token LIKE '"%' OR word = '.' OR word = 'as' AND name NOT IN ('not', 'materialized') THEN ''
                             ELSE name END;
                depth := depth - (word = ')')::integer;
                texts := texts || (space || token);
                words := words || word;
                names := names || name;
                depths := depths || depth;
                depth := depth + (word = '(')::integer;
                space := '';
            END IF;
            EXIT WHEN enclosed;
        END LOOP;
        rest := substr(rest, taken + 1);
    END LOOP;
    RETURN (texts, words, names, depths)::pud.tokens;
END $body$;

-- What the server's grammar has against a text, or NULL. The whole string is
-- parsed before its first statement is looked at, and that one always fails.
CREATE FUNCTION pud.syntax_error(statement text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on SET client_min_messages = error AS $$
DECLARE
    trial refcursor;
BEGIN
    OPEN trial FOR EXECUTE 'SELECT pud_no_such_column; ' || statement;
    RETURN 'it could not be checked';
EXCEPTION
    WHEN undefined_column THEN RETURN NULL;
    WHEN syntax_error OR feature_not_supported THEN RETURN SQLERRM;
END $$;

-- The text of some tokens, with those from first to last replaced.
CREATE FUNCTION pud.splice(texts text[], first integer, last integer, replacement text) RETURNS text
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp
RETURN concat_ws(' ', array_to_string(texts[:first - 1], ''), replacement, array_to_string(texts[last + 1:], ''));

-- Whether the name at a position means one of the query's own WITH queries.
CREATE FUNCTION pud.names_cte(t pud.tokens, place integer) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    definition integer;
    opening integer;
    closing integer;
BEGIN
    FOREACH definition IN ARRAY array_positions(t.names, t.names[place]) LOOP
        CONTINUE WHEN definition = 1 OR t.words[definition - 1] NOT IN ('with', 'recursive', ',')
            OR pud.syntax_error(pud.splice(t.texts, definition, definition - 1, 'pud_trial AS (SELECT),')) IS NOT NULL;
        -- It is seen until the parenthesis around its WITH closes: from the end
        -- of its body or, if RECURSIVE, from the start.
        SELECT max(n) FILTER (WHERE n < definition AND word = 'with' AND depth = t.depths[definition]),
               min(n) FILTER (WHERE n > definition AND depth < t.depths[definition])
        INTO opening, closing FROM unnest(t.words, t.depths) WITH ORDINALITY u (word, depth, n);
        IF t.words[opening + 1] <> 'recursive' THEN
            SELECT min(n) INTO opening FROM unnest(t.words, t.depths) WITH ORDINALITY u (word, depth, n)
            WHERE n > definition AND word = ')' AND depth = t.depths[definition] AND t.words[n + 1] IS DISTINCT FROM 'as';
        END IF;
        IF place > opening AND (place < closing) IS NOT FALSE THEN
            RETURN true;
        END IF;
    END LOOP;
    RETURN false;
END $$;

-- The tokens of a text that is one SELECT, which neither writes nor locks.
CREATE FUNCTION pud.select_tokens(what text, query text) RETURNS pud.tokens
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    fault text := pud.syntax_error(query);
    t pud.tokens;
    last integer;
    phrase text;
BEGIN
    IF fault IS NOT NULL THEN
        PERFORM pud.refuse('syntax_error', format('%s is not valid: %s', what, fault), 'Write one SELECT.');
    END IF;
    t := pud.tokenize(query);
    last := coalesce((SELECT max(n) FROM unnest(t.words) WITH ORDINALITY u (word, n) WHERE word <> ';'), 0);
    t := (t.texts[:last], t.words[:last], t.names[:last], t.depths[:last]);
    phrase := ' ' || array_to_string(t.words, ' ') || ' ';
    fault := CASE
        WHEN last = 0 THEN 'is empty'
        WHEN ';' = ANY (t.words) THEN 'has several statements'
        WHEN pud.syntax_error(format('SELECT FROM (%s) AS q', array_to_string(t.texts, ''))) IS NOT NULL
            OR phrase ~ ' (into|(as|materialized) [(] (insert|update|delete|merge)) ' THEN 'is not a read-only SELECT: it may write'
        WHEN phrase ~ ' for (update|share|no key update|key share) ' THEN 'is not a read-only SELECT: it locks rows'
        WHEN 'tablesample' = ANY (t.words) THEN 'is not deterministic: it has TABLESAMPLE' END;
    IF fault IS NOT NULL THEN
        PERFORM pud.refuse('syntax_error', format('%s %s', what, fault), 'Write one SELECT that only reads.');
    END IF;
    RETURN t;
END $$;
-- +goose StatementEnd
GRANT EXECUTE ON FUNCTION pud.enclosed_length, pud.tokenize, pud.syntax_error, pud.splice, pud.names_cte, pud.select_tokens TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.select_tokens, pud.names_cte, pud.splice, pud.syntax_error, pud.tokenize, pud.enclosed_length;
DROP TYPE pud.tokens;
