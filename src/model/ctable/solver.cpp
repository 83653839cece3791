#include "model/ctable/solver.h"

#include "pg/settings.h"

extern "C" {
#include "catalog/pg_collation.h"
#include "libpq/libpq.h"
#include "storage/latch.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"
#include "utils/varlena.h"
}

namespace uadb {
namespace {

const char *const limit_hint = "Raise uadb.solver_limit, or simplify the condition.";

class Backend final : public logic::Host {
public:
    bool sorts_before(const std::string &left, const std::string &right) override {
        return call_server([&] {
            CHECK_FOR_INTERRUPTS();
            return varstr_cmp(left.data(), left.size(), right.data(), right.size(),
                              DEFAULT_COLLATION_OID) < 0;
        });
    }

    unsigned resource_limit() override { return uadb_solver_limit; }

    // As client_connection_check_interval does, which is off by default.
    void look_for_client() override {
        call_server([] {
            if (MyProcPort != nullptr && whereToSendOutput == DestRemote &&
                WaitEventSetCanReportClosed() && !pq_check_connection())
                ClientConnectionLost = InterruptPending = true;
        });
    }

    void check_for_stop() override {
        if (INTERRUPTS_PENDING_CONDITION())
            call_server([] { CHECK_FOR_INTERRUPTS(); });
    }

    void gave_up() override {
        notice_once("the solver gave up on a condition, which counts as possible but not certain",
                    limit_hint);
    }
};

// The memory of the statement that has had its notice.
MemoryContext noticed = nullptr;

void forget_notice(void *statement) {
    if (noticed == statement)
        noticed = nullptr;
}

}  // namespace

logic::Solver &solver() {
    // Never destroyed: the backend may exit from within a call to it.
    static auto *const instance = new logic::Solver(*new Backend);
    return *instance;
}

Report report_of(const logic::Error &error, const std::string &condition) {
    Report report(ERRCODE_DATA_EXCEPTION, error.what());
    switch (error.kind) {
        case logic::Error::Kind::type_clash:
            report.code = ERRCODE_DATATYPE_MISMATCH;
            report.hint = "A variable is a number, a string or a boolean throughout.";
            break;
        case logic::Error::Kind::unlisted_variable:
            report.code = ERRCODE_UNDEFINED_OBJECT;
            report.hint = "Add its values to the valuation table.";
            break;
        case logic::Error::Kind::no_world:
            report.hint = "There must be at least one possible world.";
            break;
        case logic::Error::Kind::too_hard:
            report.code = ERRCODE_CONFIGURATION_LIMIT_EXCEEDED;
            report.hint = limit_hint;
            break;
    }
    report.condition = condition;
    report.position = error.position;
    return report;
}

void notice_once(const char *message, const char *hint) {
    call_server([=] {
        MemoryContext statement = PortalContext != nullptr ? PortalContext : TopTransactionContext;
        if (noticed == statement)
            return;
        auto *callback = static_cast<MemoryContextCallback *>(
            MemoryContextAlloc(statement, sizeof(MemoryContextCallback)));
        *callback = {forget_notice, statement, nullptr};
        MemoryContextRegisterResetCallback(statement, callback);
        noticed = statement;
        ereport(NOTICE, (errmsg_internal("%s", message), errhint("%s", hint)));
    });
}

}  // namespace uadb
