EXTENSION = uadb
EXTVERSION = 0.1.0

MODULE_big = uadb
OBJS = $(patsubst %.c,%.o,$(wildcard src/*/*.c)) $(patsubst %.cpp,%.o,$(wildcard src/*/*.cpp))
DATA_built = sql/uadb--$(EXTVERSION).sql
EXTRA_CLEAN = $(OBJS:.o=.d) build/regress

PG_CPPFLAGS = -Isrc -isystem $(includedir_server) -MMD -MP
PG_CFLAGS = -Wextra $(WERROR)
PG_CXXFLAGS = -std=c++17 -Wextra $(WERROR)
SHLIB_LINK = -lstdc++ -lz3

REGRESS = $(filter-out setup,$(sort $(basename $(notdir $(wildcard sql_tests/*.sql)))))
REGRESS_PREP = stage-regress
REGRESS_OPTS = --inputdir=build/regress --outputdir=build/regress \
	--schedule=build/regress/schedule --load-extension=uadb --encoding=UTF8 --no-locale

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
# Nothing here is worth inlining into JIT code.
override with_llvm = no
include $(PGXS)

sql/uadb--$(EXTVERSION).sql: $(sort $(wildcard sql/parts/*.sql))
	cat $^ > $@

# pg_regress wants its scripts in sql/. The schedule runs setup.sql before whichever tests are chosen.
.PHONY: stage-regress
stage-regress:
	@mkdir -p build/regress
	@ln -sfn ../../sql_tests build/regress/sql
	@ln -sfn ../../expected build/regress/expected
	@echo 'test: setup' > build/regress/schedule

-include $(OBJS:.o=.d)
