#include "pg/privileges.h"

#include "pg/trees.h"

extern "C" {
#include "executor/executor.h"
}

namespace uadb {

void check_privileges(Query *statement) {
    each_query(statement, [](const Query *level) {
#if PG_VERSION_NUM >= 160000
        ExecCheckPermissions(level->rtable, level->rteperminfos, true);
#else
        ExecCheckRTPerms(level->rtable, true);
#endif
    });
}

}  // namespace uadb
