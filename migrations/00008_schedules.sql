-- +goose Up
-- +goose StatementBegin
-- Whether one field of a cron expression is a list of ranges within low and high.
CREATE FUNCTION pud.is_cron_field(field text, low integer, high integer, names text[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item text;
    part text[];
BEGIN
    field := lower(field);
    FOR i IN 1 .. cardinality(names) LOOP
        field := regexp_replace(field, '\m' || names[i] || '\M', (low + i - 1)::text, 'g');
    END LOOP;
    FOREACH item IN ARRAY string_to_array(field, ',') LOOP
        part := regexp_match(item, '^(?:[*?]|([0-9]{1,4})(?:-([0-9]{1,4}))?)(?:/([0-9]{1,4}))?$');
        IF part IS NULL
            OR part[1]::integer NOT BETWEEN low AND high
            OR part[2]::integer NOT BETWEEN part[1]::integer AND high
            OR part[3]::integer = 0
        THEN
            RETURN false;
        END IF;
    END LOOP;
    RETURN true;
END $$;

CREATE FUNCTION pud.check_schedule(schedule text) RETURNS void
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    zone text := substring(schedule FROM '^(?:CRON_)?TZ=(\S+) ');
    rest text := btrim(regexp_replace(schedule, '^(CRON_)?TZ=\S+ ', ''));
    fields text[] := regexp_split_to_array(rest, '\s+');
BEGIN
    IF zone IS NOT NULL AND NOT EXISTS (SELECT FROM pg_timezone_names z WHERE z.name = zone) THEN
        PERFORM pud.refuse('invalid_parameter_value', format('schedule %L has the unknown time zone %L', schedule, zone),
            'Use a name such as Europe/Paris.');
    END IF;
    IF rest ~ '^@every (0+(\.0+)?(ms|s|m|h))+$' THEN
        PERFORM pud.refuse('invalid_parameter_value', format('schedule %L has no time between its runs', schedule),
            'Give one second or more, or use follow_changes.');
    ELSIF fields[5] IN ('*', '?') AND (fields[3] IN ('30', '31') AND lower(fields[4]) IN ('2', 'feb')
        OR fields[3] = '31' AND lower(fields[4]) IN ('4', '6', '9', '11', 'apr', 'jun', 'sep', 'nov'))
    THEN
        PERFORM pud.refuse('invalid_parameter_value', format('schedule %L never comes due', schedule), 'That month has no such day.');
    ELSIF rest ~ '^@(yearly|annually|monthly|weekly|daily|midnight|hourly|every ([0-9]+(\.[0-9]+)?(ms|s|m|h))+)$'
        OR cardinality(fields) = 5
            AND pud.is_cron_field(fields[1], 0, 59, '{}')
            AND pud.is_cron_field(fields[2], 0, 23, '{}')
            AND pud.is_cron_field(fields[3], 1, 31, '{}')
            AND pud.is_cron_field(fields[4], 1, 12, '{jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec}')
            AND pud.is_cron_field(fields[5], 0, 7, '{sun,mon,tue,wed,thu,fri,sat}')
    THEN
        RETURN;
    END IF;
    PERFORM pud.refuse('invalid_parameter_value', format('schedule %L is not a cron expression', schedule),
        'Give minute, hour, day, month and weekday (0-7), as in ''30 2 * * *''; or @hourly, @daily, @every 10m.');
END $$;
-- +goose StatementEnd

-- +goose Down
DROP FUNCTION pud.check_schedule, pud.is_cron_field;
