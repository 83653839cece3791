#include "pg/refuse.h"

namespace uadb {

void refuse(const char *construct, const char *hint) {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb cannot label %s", construct), errhint("%s", hint)));
    pg_unreachable();
}

void refuse_listing(const char *construct) {
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
             errmsg("uadb cannot list the possible answers of %s", construct),
             errhint("Ask for the best guess, with uadb.lower_bound and uadb.upper_bound.")));
    pg_unreachable();
}

void refuse_unlabelled() {
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
             errmsg("uncertain data would lose its label in a result of fixed shape"),
             errdetail("INSERT, UPDATE, DELETE, MERGE and function bodies get no label column."),
             errhint("Select or test uadb.certain() in the query on uncertain data, or SET "
                     "uadb.labels = off to read the best guess.")));
    pg_unreachable();
}

void refuse_locking() {
    refuse("FOR UPDATE or FOR SHARE on uncertain data", "Lock the rows of the table beneath it.");
}

}  // namespace uadb
