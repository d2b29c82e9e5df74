SELECT encoded FROM pud.saved_parameters WHERE relation = $1::oid::regclass
