EXTENSION = uadb
EXTVERSION = 0.1.0

MODULE_big = uadb
OBJS = $(patsubst %.c,%.o,$(wildcard src/*/*.c)) $(patsubst %.cpp,%.o,$(wildcard src/*/*.cpp))
DATA_built = sql/uadb--$(EXTVERSION).sql
EXTRA_CLEAN = $(OBJS:.o=.d)

PG_CPPFLAGS = -Isrc -isystem $(includedir_server) -MMD -MP
PG_CFLAGS = -Wextra $(WERROR)
PG_CXXFLAGS = -std=c++17 -Wextra $(WERROR)
SHLIB_LINK = -lstdc++ -lz3

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
# Nothing here is worth inlining into JIT code.
override with_llvm = no
include $(PGXS)

sql/uadb--$(EXTVERSION).sql: $(sort $(wildcard sql/parts/*.sql))
	cat $^ > $@

-include $(OBJS:.o=.d)
