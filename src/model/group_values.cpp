// uadb._of_group(values, ends, keys, key, keys, key, ...): the values that model/guess_table.h has
// for the group with this key, found by binary search.
#include "pg/elements.h"

extern "C" {
#include "utils/memutils.h"
}

namespace uadb {
namespace {

[[noreturn]] void refuse_arguments() {
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("the arrays of uadb._of_group do not fit each other"),
                    errhint("Call uadb.label_missing again with replace => true.")));
}

bool is_array_position(int position) { return position < 2 || position % 2 == 0; }

class Groups {
public:
    explicit Groups(FunctionCallInfo call)
        : memory_(CurrentMemoryContext), key_count_((call->nargs - 2) / 2) {
        values_ = elements_of(call, 0);
        for (int i = 0; i < key_count_; ++i) {
            const int position = 2 + 2 * i;
            const ValueOrder order = order_of_argument(call, position + 1, false);
            if (call->args[position].isnull ||
                getBaseType(order.type) != order_of_argument(call, position, true).type)
                refuse_arguments();
            // The keys are compared by the collation of their column.
            keys_.add(make<Elements>(copy_of_array(call, position), make<ValueOrder>(order)));
            if (keys_[i]->count != keys_[0]->count)
                refuse_arguments();
        }
        count_ = keys_[0]->count;
        if (!call->args[1].isnull)
            ends_ = elements_of(call, 1);
        if ((ends_ != nullptr ? ends_ : values_)->count != count_)
            refuse_arguments();
        sort_groups();
        found_ = make_array<ArrayType *>(count_);
        arguments_ = make_array<Datum>(call->nargs);
        for (int i = 0; i < call->nargs; ++i)
            arguments_[i] = call->args[i].isnull ? 0 : call->args[i].value;
    }

    MemoryContext memory() const { return memory_; }

    // The arrays are constants, or come from subqueries that run once.
    bool is_for(FunctionCallInfo call) const {
        const auto *written = AS(FuncExpr, call->flinfo->fn_expr);
        for (int i = 0; written != nullptr && i < call->nargs; ++i) {
            const Node *argument = Exprs(written->args)[i];
            if (is_array_position(i) &&
                ((!IsA(argument, Const) && !IsA(argument, Param)) ||
                 arguments_[i] != (call->args[i].isnull ? 0 : call->args[i].value)))
                return false;
        }
        return written != nullptr;
    }

    ArrayType *find(FunctionCallInfo call) {
        for (int low = 0, high = count_; low < high;) {
            const int middle = low + (high - low) / 2;
            const int sign =
                compare_key([=](int i) { return call->args[3 + 2 * i]; }, sorted_[middle]);
            if (sign == 0)
                return values_at(sorted_[middle]);
            if (sign < 0)
                high = middle;
            else
                low = middle + 1;
        }
        return nullptr;
    }

private:
    static Datum copy_of_array(FunctionCallInfo call, int position) {
        return PointerGetDatum(DatumGetArrayTypePCopy(call->args[position].value));
    }

    static Elements *elements_of(FunctionCallInfo call, int position) {
        const ValueOrder order = order_of_argument(call, position, true);
        return make<Elements>(copy_of_array(call, position), make<ValueOrder>(order));
    }

    // They are stored in order, but a restored database may have another collation.
    void sort_groups() {
        sorted_ = make_array<int>(count_);
        for (int i = 0; i < count_; ++i)
            sorted_[i] = i;
        sort_by(sorted_, count_, [this](int one, int other) {
            return compare_key(
                [&](int i) {
                    return NullableDatum{keys_[i]->values[one], keys_[i]->nulls[one]};
                },
                other);
        });
    }

    // `field(i)` gives the parts of a key. NULL sorts last.
    template <typename F>
    int compare_key(F field, int group) const {
        for (int i = 0; i < key_count_; ++i) {
            const NullableDatum wanted = field(i);
            const Elements *keys = keys_[i];
            int sign = static_cast<int>(wanted.isnull) - static_cast<int>(keys->nulls[group]);
            if (!wanted.isnull && !keys->nulls[group])
                sign = keys->order->by_value(keys->order->untoasted(wanted.value),
                                             keys->values[group]);
            if (sign != 0)
                return sign;
        }
        return 0;
    }

    int end_of(int group) const {
        return ends_ == nullptr || group < 0 ? group + 1 : DatumGetInt32(ends_->values[group]);
    }

    ArrayType *values_at(int group) {
        if (found_[group] != nullptr)
            return found_[group];
        const int start = end_of(group - 1);
        const int end = end_of(group);
        if (start < 0 || end < start || end > values_->count)
            refuse_arguments();
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        found_[group] = array_from(values_->order, values_->values + start, values_->nulls + start,
                                   end - start);
        MemoryContextSwitchTo(caller);
        return found_[group];
    }

    MemoryContext memory_;
    int key_count_;
    int count_ = 0;
    Elements *values_ = nullptr;
    Elements *ends_ = nullptr;
    ListOf<Elements> keys_;
    int *sorted_ = nullptr;
    ArrayType **found_ = nullptr;
    Datum *arguments_ = nullptr;
};

ArrayType *values_of_group(FunctionCallInfo call) {
    if (call->nargs < 4 || call->nargs % 2 != 0 || get_fn_expr_variadic(call->flinfo))
        refuse_arguments();
    if (call->args[0].isnull)
        return nullptr;
    auto *groups = static_cast<Groups *>(call->flinfo->fn_extra);
    if (groups == nullptr || !groups->is_for(call)) {
        call->flinfo->fn_extra = nullptr;
        if (groups != nullptr)
            MemoryContextDelete(groups->memory());
        MemoryContext caller = MemoryContextSwitchTo(
            AllocSetContextCreate(call->flinfo->fn_mcxt, "uadb groups", ALLOCSET_SMALL_SIZES));
        call->flinfo->fn_extra = groups = make<Groups>(call);
        MemoryContextSwitchTo(caller);
    }
    ArrayType *found = groups->find(call);
    // What the next call may free is not handed out.
    return found == nullptr || groups->is_for(call)
               ? found
               : DatumGetArrayTypePCopy(PointerGetDatum(found));
}

}  // namespace
}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_of_group);
Datum uadb_of_group(PG_FUNCTION_ARGS) {
    ArrayType *values = uadb::values_of_group(fcinfo);
    if (values == nullptr)
        PG_RETURN_NULL();
    PG_RETURN_ARRAYTYPE_P(values);
}
}
