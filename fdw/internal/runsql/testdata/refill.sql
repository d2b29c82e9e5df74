DELETE FROM pud_store.rows_7;
DELETE FROM pud_store.versions_7;
DELETE FROM pud_store.candidates_7;
DELETE FROM pud_store.repairs_7;
DELETE FROM pud_store.worlds_7;


COPY pud_store.rows_7 FROM STDIN (FORMAT text, FREEZE false)

ANALYZE pud_store.rows_7, pud_store.versions_7, pud_store.candidates_7, pud_store.repairs_7, pud_store.worlds_7

VACUUM (SKIP_LOCKED) pud_store.rows_7, pud_store.versions_7, pud_store.candidates_7, pud_store.repairs_7, pud_store.worlds_7
