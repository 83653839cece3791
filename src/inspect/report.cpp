// uadb.report: asks for a query's answers with their inspectors, and for the advice.
#include "inspect/clean_first.h"
#include "inspect/report_page.h"
#include "model/markers.h"
#include "pg/calls.h"
#include "pg/expr.h"

extern "C" {
#include "executor/spi.h"
#include "rewrite/rewriteHandler.h"
#include "utils/jsonb.h"
}

namespace uadb {

namespace {

bool reads_distribution(Query *query) {
    return any_part(query, [](Node *part) {
        return contains(part, [](Node *node) {
            return IsA(node, Query) ? reads_distribution(castNode(Query, node))
                                    : declares_distribution(call_of(node));
        });
    });
}

// A LIMIT in the sealed level itself would bring a NOTICE that is not meant for this reader.
const char *answers_sql(const AskedQuery &asked, bool with_probabilities) {
    StringInfoData sql;
    initStringInfo(&sql);
    appendStringInfo(&sql,
                     "SELECT * FROM (SELECT uadb.certain(), uadb.certain(true), uadb.causes(), %s",
                     with_probabilities ? "uadb.probability(), uadb.probability_error()" : "1, 0");
    for (const AskedQuery::Column *column : asked.columns)
        appendStringInfo(
            &sql, ", %1$s, uadb._fixed(%1$s), uadb.lower_bound(%1$s), uadb.upper_bound(%1$s)",
            column->reference);
    appendStringInfo(&sql, " FROM %s%s) AS page LIMIT %d", asked.from, asked.order_by,
                     Report::most_answers);
    return sql.data;
}

ListOf<Description> causes_in(Datum json) {
    ListOf<Description> causes;
    JsonbContainer *array = &DatumGetJsonbP(json)->root;
    for (uint32 i = 0; i < JsonContainerSize(array); ++i)
        causes.add(make<Description>(
            Description::in(getIthJsonbValueFromContainer(array, i)->val.binary.data, "")));
    return causes;
}

Report::Answer *answer_in(HeapTuple row, TupleDesc shape, int width) {
    int position = 0;
    bool is_null = false;
    const auto next = [&] { return SPI_getbinval(row, shape, ++position, &is_null); };
    const auto next_text = [&] { return SPI_getvalue(row, shape, ++position); };
    const auto next_number = [&] {
        const char *number = next_text();
        return number != nullptr ? strtod(number, nullptr) : 0;
    };
    auto *answer = make<Report::Answer>();
    answer->is_certain = DatumGetBool(next());
    answer->exists = DatumGetBool(next());
    answer->causes = causes_in(next());
    answer->probability = next_number();
    answer->probability_error = next_number();
    while (answer->cells.size() < width)
        answer->cells.add(make<Report::Cell>(
            Report::Cell{next_text(), DatumGetBool(next()), next_text(), next_text()}));
    return answer;
}

void count_answers(const AskedQuery &asked, Report *report) {
    if (report->answers.size() < Report::most_answers) {
        report->answer_count = report->answers.size();
        for (const Report::Answer *answer : report->answers)
            report->certain_count += answer->is_certain ? 1 : 0;
        return;
    }
    SPI_execute(
        psprintf("SELECT pg_catalog.count(*), pg_catalog.count(*) FILTER (WHERE c) "
                 "FROM (SELECT uadb.certain() AS c%s%s FROM %s) AS labelled",
                 asked.columns.empty() ? "" : ", ", references_to(asked.columns), asked.from),
        true, 0);
    bool is_null = false;
    const auto count = [&](int position) {
        return DatumGetInt64(
            SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, position, &is_null));
    };
    report->answer_count = count(1);
    report->certain_count = count(2);
}

Report report_on(const AskedQuery &asked) {
    Report report{};
    report.query = asked.text;
    report.columns = asked.columns.map([](const AskedQuery::Column *column) {
        return make<Report::Column>(
            Report::Column{column->name, is_number_type(getBaseType(column->type))});
    });
    report.advice = advice_for(asked);
    report.has_probabilities =
        !report.advice.empty() &&
        reads_distribution(linitial_node(Query, QueryRewrite(copy_of(asked.query)))) &&
        try_to_run([&] { SPI_execute(answers_sql(asked, true), true, 0); },
                   ERRCODE_FEATURE_NOT_SUPPORTED);
    if (!report.has_probabilities)
        SPI_execute(answers_sql(asked, false), true, 0);
    const SPITupleTable *rows = SPI_tuptable;
    for (uint64 i = 0; i < rows->numvals; ++i)
        report.answers.add(answer_in(rows->vals[i], rows->tupdesc, asked.columns.size()));
    count_answers(asked, &report);
    return report;
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_report);
Datum uadb_report(PG_FUNCTION_ARGS) {
    const char *query = TextDatumGetCString(PG_GETARG_DATUM(0));
    SPI_connect();
    const char *page = uadb::page_for(uadb::report_on(uadb::asked_query(query, "uadb.report")));
    const Datum result = SPI_datumTransfer(CStringGetTextDatum(page), false, -1);
    SPI_finish();
    return result;
}
}
