-- +goose Up
CREATE TABLE pud.saved_parameters (
    relation regclass PRIMARY KEY REFERENCES pud.relations ON DELETE CASCADE,
    version integer NOT NULL DEFAULT 1 CHECK (version > 0),
    learned_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    truth text,
    rows_used bigint NOT NULL,
    encoded bytea NOT NULL
);
COMMENT ON TABLE pud.saved_parameters IS
    'What `pud-fdw learn` saved for each table; pud.parameters shows it. A role sees the rows of the tables that it may read.';
COMMENT ON COLUMN pud.saved_parameters.version IS 'How often the table was learned since its parameters were last forgotten.';
COMMENT ON COLUMN pud.saved_parameters.truth IS 'The name of the truth table at the time, or NULL if there was none.';
COMMENT ON COLUMN pud.saved_parameters.rows_used IS 'The rows of the table, the truth or the sample, whichever are fewest.';
COMMENT ON COLUMN pud.saved_parameters.encoded IS 'Internal. The parameters, their format, and the columns and rules that they were learned for.';

ALTER TABLE pud.saved_parameters ENABLE ROW LEVEL SECURITY;
CREATE POLICY readers ON pud.saved_parameters USING (pud.may_read(relation));
GRANT SELECT ON pud.saved_parameters TO PUBLIC;

-- +goose Down
DROP TABLE pud.saved_parameters;
