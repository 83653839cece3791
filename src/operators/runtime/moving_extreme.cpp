// min and max for a frame that drops rows. The built-in ones start anew for each row, which takes
// quadratic time. These keep the values that no later one beats, in a queue with the best in front.
#include "operators/runtime/boxes.h"

extern "C" {
#include "utils/datum.h"
}

namespace uadb {

namespace {

struct Candidate {
    Datum value;
    // How many rows had entered before it.
    int64 number;
    Candidate *earlier;
    Candidate *later;
};

// What is the same for all frames of one call.
struct Ordering {
    SortSupportData order;
    int16 length;
    bool by_value;
};

struct Queue {
    Ordering *ordering;
    Candidate *first;
    Candidate *last;
    int64 entered;
    int64 left;

    void drop(Candidate *candidate) {
        (candidate->earlier != nullptr ? candidate->earlier->later : first) = candidate->later;
        (candidate->later != nullptr ? candidate->later->earlier : last) = candidate->earlier;
        if (!ordering->by_value)
            pfree(DatumGetPointer(candidate->value));
        pfree(candidate);
    }
};

Ordering *ordering_for(FunctionCallInfo call, bool greatest) {
    if (call->flinfo->fn_extra == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(call->flinfo->fn_mcxt);
        auto *ordering = make<Ordering>();
        const Oid type = get_fn_expr_argtype(call->flinfo, 1);
        prepare_order(&ordering->order, type, call->fncollation);
        ordering->order.ssup_reverse = greatest;
        get_typlenbyval(type, &ordering->length, &ordering->by_value);
        call->flinfo->fn_extra = ordering;
        MemoryContextSwitchTo(caller);
    }
    return static_cast<Ordering *>(call->flinfo->fn_extra);
}

Queue *queue_of(FunctionCallInfo call) {
    aggregate_memory(call);
    return call->args[0].isnull ? nullptr
                                : reinterpret_cast<Queue *>(DatumGetPointer(call->args[0].value));
}

// Where no row ever leaves, the best one is all that is needed.
Datum enter(FunctionCallInfo call, bool greatest, bool rows_leave) {
    MemoryContext memory = aggregate_memory(call);
    Queue *queue = queue_of(call);
    if (queue == nullptr) {
        queue = static_cast<Queue *>(MemoryContextAllocZero(memory, sizeof(Queue)));
        queue->ordering = ordering_for(call, greatest);
    }
    const int64 number = queue->entered++;
    if (call->args[1].isnull)
        return PointerGetDatum(queue);
    Ordering *ordering = queue->ordering;
    const Datum value = call->args[1].value;
    while (queue->last != nullptr &&
           ApplySortComparator(value, false, queue->last->value, false, &ordering->order) <= 0)
        queue->drop(queue->last);
    if (!rows_leave && queue->last != nullptr)
        return PointerGetDatum(queue);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    auto *candidate = make<Candidate>(Candidate{
        datumCopy(value, ordering->by_value, ordering->length), number, queue->last, nullptr});
    MemoryContextSwitchTo(caller);
    (queue->last != nullptr ? queue->last->later : queue->first) = candidate;
    queue->last = candidate;
    return PointerGetDatum(queue);
}

}  // namespace

}  // namespace uadb

extern "C" {

PG_FUNCTION_INFO_V1(uadb_min_add);
Datum uadb_min_add(PG_FUNCTION_ARGS) { return uadb::enter(fcinfo, false, false); }

PG_FUNCTION_INFO_V1(uadb_max_add);
Datum uadb_max_add(PG_FUNCTION_ARGS) { return uadb::enter(fcinfo, true, false); }

PG_FUNCTION_INFO_V1(uadb_min_enter);
Datum uadb_min_enter(PG_FUNCTION_ARGS) { return uadb::enter(fcinfo, false, true); }

PG_FUNCTION_INFO_V1(uadb_max_enter);
Datum uadb_max_enter(PG_FUNCTION_ARGS) { return uadb::enter(fcinfo, true, true); }

PG_FUNCTION_INFO_V1(uadb_extreme_leave);
Datum uadb_extreme_leave(PG_FUNCTION_ARGS) {
    uadb::Queue *queue = uadb::queue_of(fcinfo);
    if (queue->first != nullptr && queue->first->number == queue->left)
        queue->drop(queue->first);
    ++queue->left;
    PG_RETURN_POINTER(queue);
}

PG_FUNCTION_INFO_V1(uadb_extreme_final);
Datum uadb_extreme_final(PG_FUNCTION_ARGS) {
    const uadb::Queue *queue = uadb::queue_of(fcinfo);
    if (queue == nullptr || queue->first == nullptr)
        PG_RETURN_NULL();
    return datumCopy(queue->first->value, queue->ordering->by_value, queue->ordering->length);
}
}
