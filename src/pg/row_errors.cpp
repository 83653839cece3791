#include "pg/row_errors.h"

extern "C" {
#include "access/xact.h"
#include "utils/resowner.h"
}

namespace uadb {

namespace {

bool may_come_from_row(int code, Cleanup cleanup) {
    constexpr int snapshot_too_old = MAKE_SQLSTATE('7', '2', '0', '0', '0');
    switch (ERRCODE_TO_CATEGORY(code)) {
        case ERRCODE_CONNECTION_EXCEPTION:
        case ERRCODE_INVALID_TRANSACTION_STATE:
        case ERRCODE_INVALID_AUTHORIZATION_SPECIFICATION:
        case ERRCODE_TRANSACTION_ROLLBACK:
        case ERRCODE_INSUFFICIENT_RESOURCES:
        case ERRCODE_OPERATOR_INTERVENTION:
        case ERRCODE_SYSTEM_ERROR:
        case ERRCODE_CONFIG_FILE_ERROR:
        case ERRCODE_FDW_ERROR:
        case snapshot_too_old:
            return false;
        // Extensions such as PostGIS report bad input with the default code.
        case ERRCODE_INTERNAL_ERROR:
            return code == ERRCODE_INTERNAL_ERROR && cleanup == Cleanup::subtransaction;
        default:
            return code != ERRCODE_INSUFFICIENT_PRIVILEGE && code != ERRCODE_LOCK_NOT_AVAILABLE;
    }
}

}  // namespace

bool survives(Cleanup cleanup, void (*work)(void *), void *closure) {
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData *volatile error = nullptr;
    if (cleanup == Cleanup::subtransaction) {
        BeginInternalSubTransaction(nullptr);
        MemoryContextSwitchTo(caller);
    }
    PG_TRY();
    {
        work(closure);
        if (cleanup == Cleanup::subtransaction)
            ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller);
        error = CopyErrorData();
        FlushErrorState();
        if (cleanup == Cleanup::subtransaction)
            RollbackAndReleaseCurrentSubTransaction();
    }
    PG_END_TRY();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    if (error == nullptr)
        return true;
    if (!may_come_from_row(error->sqlerrcode, cleanup))
        ReThrowError(error);
    FreeErrorData(error);
    return false;
}

}  // namespace uadb
