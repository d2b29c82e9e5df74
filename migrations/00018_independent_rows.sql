-- Under subset repair, a row that is kept, and whose fate depends on no other
-- row's, may be stored as nothing but a fingerprint and a probability. These
-- functions let the views recognize such a row, and draw its worlds.

-- +goose Up
-- +goose StatementBegin
CREATE FUNCTION pud.spelling(value anyelement) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres
SET TimeZone = 'UTC' SET extra_float_digits = 1 SET bytea_output = hex AS $$
BEGIN
    RETURN format('%s', value);
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.spelling IS 'Internal. A value as a run reads it, whatever the settings of the session.';

CREATE FUNCTION pud.random_bits(stream integer) RETURNS varbit
LANGUAGE sql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN (SELECT 'x' || string_agg(encode(sha512(int4send(stream) || int4send(n)), 'hex'), '' ORDER BY n)
        FROM generate_series(1, 1050) AS n)::varbit;
COMMENT ON FUNCTION pud.random_bits IS 'Internal. Fixed random bits: 64 KiB, and what one call of pud.independent_worlds reads past that.';

-- +goose StatementBegin
-- Each world gets a uniform number of 12 binary digits, which is compared with
-- the probability. Three quarters of the seed each pick a stretch of fixed bits,
-- and the digits are their exclusive or, as in tabulation hashing. The last
-- quarter rounds the probability to 12 digits without bias.
CREATE FUNCTION pud.independent_worlds(seed bigint, probability float8) RETURNS bit
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    digits CONSTANT integer := 12;
    n CONSTANT integer := pud.world_count();
    threshold CONSTANT integer := floor(probability * (1 << digits) + (seed >> 48 & 65535) / 65536::float8);
    uniform CONSTANT varbit := substring(pud.random_bits(1), 8 * (seed & 65535)::integer + 1, digits * n)
                             # substring(pud.random_bits(2), 8 * (seed >> 16 & 65535)::integer + 1, digits * n)
                             # substring(pud.random_bits(3), 8 * (seed >> 32 & 65535)::integer + 1, digits * n);
    worlds varbit := substring(uniform, 1, n) << n;
BEGIN
    IF threshold >= 1 << digits THEN
        RETURN ~ worlds;
    END IF;
    FOR digit IN 0 .. digits - 1 LOOP
        worlds := CASE threshold >> digit & 1 WHEN 1 THEN worlds | substring(uniform, digit * n + 1, n)
                                              ELSE worlds & substring(uniform, digit * n + 1, n) END;
    END LOOP;
    RETURN worlds;
END $$;
-- +goose StatementEnd
COMMENT ON FUNCTION pud.independent_worlds IS 'Internal. A bit for each published world, set with the given probability.';
GRANT EXECUTE ON FUNCTION pud.spelling, pud.random_bits, pud.independent_worlds TO PUBLIC;

-- +goose Down
DROP FUNCTION pud.independent_worlds, pud.random_bits, pud.spelling;
