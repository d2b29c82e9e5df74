# make -C fdw/extension install [PG_CONFIG=/path/to/pg_config] [COPT=-Werror]

MODULE_big = pud_fdw
OBJS = child.o conversation.o message.o options.o query.o scan.o
EXTENSION = pud_fdw
DATA = $(wildcard pud_fdw--*.sql)
PGFILEDESC = "pud_fdw - clean tables, computed when they are read"

PG_CFLAGS = -Wextra -Wshadow -Wno-unused-parameter -Wno-sign-compare

# Nothing here is worth inlining into a query, and bitcode would need clang.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

$(OBJS): pud_fdw.h
