SELECT pud.put_view($1::oid, $2::text, $3::text, pud.result_name($4::text, $5::text), $6::text)
