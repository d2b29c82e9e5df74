CASE WHEN (v::text COLLATE "C") ~ '^-?[0-9]{1,4}$' THEN CAST((v::text COLLATE "C") AS smallint) ELSE CAST(pud.try_cast((v::text COLLATE "C"), 'smallint', NULL::smallint) AS smallint) END

CASE WHEN (v::text COLLATE "C") ~ '^-?[0-9]{1,1}(?:[.][0-9]{1,3})?$' THEN CAST((v::text COLLATE "C") AS numeric(4,3)) ELSE CAST(pud.try_cast((v::text COLLATE "C"), 'numeric(4,3)', NULL::numeric(4,3)) AS numeric(4,3)) END

CASE WHEN (v::text COLLATE "C") ~ '^-?0(?:[.][0-9]{1,2})?$' THEN CAST((v::text COLLATE "C") AS numeric(2,2)) ELSE CAST(pud.try_cast((v::text COLLATE "C"), 'numeric(2,2)', NULL::numeric(2,2)) AS numeric(2,2)) END

CASE WHEN (v::text COLLATE "C") ~ '^-?[0-9]{1,5}$' THEN CAST((v::text COLLATE "C") AS numeric(5,0)) ELSE CAST(pud.try_cast((v::text COLLATE "C"), 'numeric(5,0)', NULL::numeric(5,0)) AS numeric(5,0)) END

CAST(pud.try_cast((v::text COLLATE "C"), 'numeric(2,-3)', NULL::numeric(2,-3)) AS numeric(2,-3))

CASE WHEN (v::text COLLATE "C") ~ '^[12][0-9]{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)$' THEN CAST((v::text COLLATE "C") AS date) ELSE CAST(pud.try_cast((v::text COLLATE "C"), 'date', NULL::date) AS date) END

CASE WHEN (v::text COLLATE "C") ~ '^[12][0-9]{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31) (?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9][+-](?:0[0-9]|1[0-4])(?::[0-5][0-9])?$' THEN CAST((v::text COLLATE "C") AS timestamp with time zone) ELSE CAST(pud.try_cast((v::text COLLATE "C"), 'timestamp with time zone', NULL::timestamp with time zone) AS timestamp with time zone) END
