#include "inspect/clean_first.h"

extern "C" {
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/memutils.h"
}

namespace uadb {

namespace {

// Hands each row of the advice's query to the Credit, so that the rows are never stored.
struct Receiver {
    DestReceiver methods;
    Credit *credit;
    MemoryContext row_memory;

    explicit Receiver(Credit *answers)
        : methods{receive, [](DestReceiver *, int, TupleDesc) {}, [](DestReceiver *) {},
                  [](DestReceiver *) {}, DestTuplestore},
          credit(answers),
          row_memory(
              AllocSetContextCreate(CurrentMemoryContext, "uadb answer", ALLOCSET_DEFAULT_SIZES)) {}

    static bool receive(TupleTableSlot *row, DestReceiver *methods) {
        const auto *self = reinterpret_cast<Receiver *>(methods);
        bool is_null = false;
        const Datum causes = slot_getattr(row, 1, &is_null);
        if (is_null)
            return true;
        MemoryContext caller = MemoryContextSwitchTo(self->row_memory);
        self->credit->add_answer(CauseSet(causes));
        MemoryContextSwitchTo(caller);
        MemoryContextReset(self->row_memory);
        return true;
    }
};

NullableDatum converted(const char *text, PGFunction input) {
    return {text != nullptr ? DirectFunctionCall1(input, CStringGetDatum(text)) : 0,
            text == nullptr};
}

void return_row(const Advice *advice, int64 rank, const ReturnSetInfo *result) {
    const Description &record = advice->record;
    const NullableDatum fields[] = {{Int64GetDatum(rank), false},
                                    converted(record.relation, textin),
                                    converted(record.locator, jsonb_in),
                                    converted(record.column, namein),
                                    converted(record.guess, textin),
                                    converted(record.candidates, textin),
                                    {Int64GetDatum(advice->answers), false},
                                    {Float8GetDatum(advice->gain), false}};
    Datum values[lengthof(fields)];
    bool nulls[lengthof(fields)];
    for (size_t i = 0; i < lengthof(fields); ++i) {
        values[i] = fields[i].value;
        nulls[i] = fields[i].isnull;
    }
    tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

void clean_first(FunctionCallInfo call) {
    const NullableDatum &query = call->args[0];
    const NullableDatum &limit = call->args[1];
    if (query.isnull)
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("argument \"query\" of uadb.clean_first must not be NULL")));
    const int most = limit.isnull ? PG_INT32_MAX : DatumGetInt32(limit.value);
    if (most < 0)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("argument \"max_rows\" of uadb.clean_first is negative: %d", most),
                        errhint("Give NULL for all records.")));
    InitMaterializedSRF(call, 0);
    SPI_connect();
    const ListOf<Advice> advice =
        advice_for(asked_query(TextDatumGetCString(query.value), "uadb.clean_first"));
    for (int i = 0; i < advice.size() && i < most; ++i) {
        CHECK_FOR_INTERRUPTS();
        return_row(advice[i], i + 1, castNode(ReturnSetInfo, call->resultinfo));
    }
    SPI_finish();
}

}  // namespace

ListOf<Advice> advice_for(const AskedQuery &asked) {
    ListOf<Advice> advice;
    const auto ask = [&](const char *sort_keys) {
        const char *sql = psprintf("SELECT uadb._advice(ROW(%s), %s) FROM %s",
                                   references_to(asked.columns), sort_keys, asked.from);
        advice = Credit::collect([=](Credit *credit) {
            Receiver receiver(credit);
            SPIExecuteOptions options = {};
            options.read_only = true;
            options.dest = &receiver.methods;
            SPI_execute_extended(sql, &options);
        });
    };
    // The causes can take a query that is large already past the server's limits.
    if (!try_to_run([&] { ask(psprintf("ROW(%s)", references_to(asked.sort_keys))); },
                    ERRCODE_PROGRAM_LIMIT_EXCEEDED))
        ask("NULL");
    return advice;
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_clean_first);
Datum uadb_clean_first(PG_FUNCTION_ARGS) {
    uadb::clean_first(fcinfo);
    return 0;
}
}
