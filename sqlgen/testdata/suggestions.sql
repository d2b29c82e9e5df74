SELECT pud.register('public."shop''s"');

SELECT pud.add_fd('public.t', E'{zip,"Null","a,\\"b\\""}', '{città}');

SELECT pud.add_key('public.t', E'{"bell\u0007"}');

SELECT pud.add_check('public.t', E'"line\u000afeed" IS NOT NULL');
