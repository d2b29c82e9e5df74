WITH abandoned AS (
    -- An earlier run that is still alive writes over this when it ends.
    UPDATE pud.runs SET status = 'failed', error = format('did not finish before run %s did', $1::bigint)
    WHERE id IN (
        SELECT id FROM pud.runs
        WHERE status = 'running' AND id < $1::bigint AND relations = (SELECT relations FROM pud.runs WHERE id = $1::bigint)
        FOR UPDATE SKIP LOCKED)
)
UPDATE pud.runs
SET status = 'succeeded', finished_at = clock_timestamp(), error = NULL,
    rows_read = $2, cells_changed = $3, rows_dropped = $4,
    mli_exact = $5, mli_gap = $6, probabilities_exact = $7, warnings = $8
WHERE id = $1::bigint
