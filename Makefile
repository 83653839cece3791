EXTENSION = uadb
EXTVERSION = 0.2.0

MODULE_big = uadb
OBJS = $(patsubst %.c,%.o,$(wildcard src/*/*.c)) $(patsubst %.cpp,%.o,$(wildcard src/*/*.cpp src/*/*/*.cpp))
DATA = $(wildcard sql/uadb--*--*.sql)
DATA_built = sql/uadb--$(EXTVERSION).sql
EXTRA_CLEAN = $(OBJS:.o=.d) $(REGRESS_DIR)

PG_CPPFLAGS = -Isrc -isystem $(includedir_server) -MMD -MP
PG_CFLAGS = -Wextra $(WERROR) $(SANITIZE)
# Functions that run for every row are otherwise neither inlined nor called directly.
DIRECT_CALLS = -fno-semantic-interposition -fvisibility-inlines-hidden -fno-plt
PG_CXXFLAGS = -std=c++17 -Wextra $(DIRECT_CALLS) $(WERROR) $(SANITIZE)
SHLIB_LINK = -lstdc++ -lz3 $(SANITIZE)

REGRESS = $(filter-out setup,$(sort $(basename $(notdir $(wildcard sql_tests/*.sql)))))
REGRESS_DIR = build/regress
REGRESS_PREP = stage-regress
REGRESS_OPTS = --inputdir=$(REGRESS_DIR) --outputdir=$(REGRESS_DIR) \
	--schedule=$(REGRESS_DIR)/schedule --load-extension=uadb --encoding=UTF8 --no-locale

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
NO_SERVER = PostgreSQL's server development files are missing: install postgresql-server-dev-15
ifeq ($(wildcard $(PGXS)),)
$(error $(NO_SERVER), or set PG_CONFIG)
endif
# Nothing here is worth inlining into JIT code.
override with_llvm = no
include $(PGXS)

sql/uadb--$(EXTVERSION).sql: $(sort $(wildcard sql/parts/*.sql))
	cat $^ > $@

has_header = echo '$(hash)include <$(1)>' | $(CXX) $(filter-out -MMD -MP,$(CPPFLAGS)) -E -xc++ - >/dev/null 2>&1
hash := \#
stop = { echo "$(1)" >&2; exit 1; }

.PHONY: dependencies
$(OBJS): | dependencies
dependencies:
	@test $(MAJORVERSION) -ge 15 -a $(MAJORVERSION) -le 18 || $(call stop,uadb needs PostgreSQL 15 to 18 and found $(MAJORVERSION): set PG_CONFIG)
	@$(call has_header,cstddef) || $(call stop,The C++ compiler is missing: install g++)
	@$(call has_header,postgres.h) || $(call stop,$(NO_SERVER))
	@$(call has_header,z3.h) || $(call stop,Z3's headers are missing: install libz3-dev)

.PHONY: compile_commands.json
compile_commands.json:
	bear --output $@ -- $(MAKE) --always-make $(OBJS)

# The archive holds the last commit.
.PHONY: dist
dist:
	git archive --format=zip --prefix=uadb-$(EXTVERSION)/ --output=uadb-$(EXTVERSION).zip HEAD

# pg_regress wants its scripts in sql/. The schedule runs setup.sql before whichever tests are chosen.
.PHONY: stage-regress
stage-regress:
	@mkdir -p $(REGRESS_DIR)
	@ln -sfn ../../sql_tests $(REGRESS_DIR)/sql
	@ln -sfn ../../expected $(REGRESS_DIR)/expected
	@echo 'test: setup' > $(REGRESS_DIR)/schedule

-include $(OBJS:.o=.d)
