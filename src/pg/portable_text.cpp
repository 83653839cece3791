#include "pg/portable_text.h"

#include "pg/server.h"

extern "C" {
#include "utils/guc.h"
}

namespace uadb {

int begin_portable_text() {
    const int level = NewGUCNestLevel();
    const auto set = [](const char *name, const char *value) {
        set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    };
    set("search_path", "pg_catalog, pg_temp");
    set("datestyle", "ISO");
    set("intervalstyle", "postgres");
    set("extra_float_digits", "3");
    set("standard_conforming_strings", "on");
    set("transform_null_equals", "off");
    set("array_nulls", "on");
    return level;
}

void end_portable_text(int level) { AtEOXact_GUC(true, level); }

}  // namespace uadb
