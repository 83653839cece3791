// uadb._of_group(values, ends, keys, key, keys, key, ...): the values that model/guess_table.h has
// for the group with this key, found by binary search.
#include "pg/elements.h"

extern "C" {
#include "lib/ilist.h"
#include "utils/datum.h"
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

const Node *written_argument(FunctionCallInfo call, int position) {
    const auto *written = AS(FuncExpr, call->flinfo->fn_expr);
    if (written == nullptr || list_length(written->args) != call->nargs)
        refuse_arguments();
    return Exprs(written->args)[position];
}

class Groups {
public:
    explicit Groups(FunctionCallInfo call)
        : memory_(CurrentMemoryContext),
          key_count_((call->nargs - 2) / 2),
          collation_(call->fncollation) {
        keep_arguments(call);
        values_ = elements_of(call, 0);
        for (int i = 0; i < key_count_; ++i) {
            const int position = 2 + 2 * i;
            const ValueOrder order = order_of_argument(call, position + 1, false);
            if (call->args[position].isnull ||
                getBaseType(order.type) != order_of_argument(call, position, true).type)
                refuse_arguments();
            // The keys are compared by the collation of their column.
            keys_.add(make<Elements>(arrays_[position].value, make<ValueOrder>(order)));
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
        last_key_ = make_array<NullableDatum>(key_count_);
    }

    MemoryContext memory() const { return memory_; }

    // Whether the call has the same arrays, and compares keys in the same way.
    bool is_for(FunctionCallInfo call) const {
        bool same = call->nargs == 2 + 2 * key_count_ && call->fncollation == collation_;
        for (int i = 0; same && i < call->nargs; ++i) {
            const Node *argument = written_argument(call, i);
            same = exprType(argument) == types_[i] && exprCollation(argument) == collations_[i] &&
                   (!is_array_position(i) || is_same_array(call->args[i], arrays_[i]));
        }
        return same;
    }

    // The flags of a row ask for its group many times.
    ArrayType *find(FunctionCallInfo call) {
        bool is_last = has_last_;
        for (int i = 0; is_last && i < key_count_; ++i) {
            const NullableDatum &key = call->args[3 + 2 * i];
            is_last =
                key.isnull == last_key_[i].isnull &&
                (key.isnull || keys_[i]->order->by_image(keys_[i]->order->untoasted(key.value),
                                                         last_key_[i].value) == 0);
        }
        if (is_last)
            return last_values_;
        const int group = search(call);
        if (group < 0)
            return nullptr;
        last_values_ = values_at(group);
        for (int i = 0; i < key_count_; ++i)
            last_key_[i] = {keys_[i]->values[group], keys_[i]->nulls[group]};
        has_last_ = true;
        return last_values_;
    }

private:
    static bool is_same_array(NullableDatum given, NullableDatum kept) {
        return given.isnull == kept.isnull &&
               (given.isnull || datum_image_eq(given.value, kept.value, false, -1));
    }

    void keep_arguments(FunctionCallInfo call) {
        arrays_ = make_array<NullableDatum>(call->nargs);
        types_ = make_array<Oid>(call->nargs);
        collations_ = make_array<Oid>(call->nargs);
        for (int i = 0; i < call->nargs; ++i) {
            types_[i] = exprType(written_argument(call, i));
            collations_[i] = exprCollation(written_argument(call, i));
            arrays_[i].isnull = !is_array_position(i) || call->args[i].isnull;
            if (arrays_[i].isnull)
                continue;
            // This raises the error for what is no array.
            order_of_argument(call, i, true);
            arrays_[i].value = PointerGetDatum(DatumGetArrayTypePCopy(call->args[i].value));
        }
    }

    Elements *elements_of(FunctionCallInfo call, int position) const {
        const ValueOrder order = order_of_argument(call, position, true);
        return make<Elements>(arrays_[position].value, make<ValueOrder>(order));
    }

    // -1 if no group has the call's key.
    int search(FunctionCallInfo call) const {
        for (int low = 0, high = count_; low < high;) {
            const int middle = low + (high - low) / 2;
            const int sign =
                compare_key([=](int i) { return call->args[3 + 2 * i]; }, sorted_[middle]);
            if (sign == 0)
                return sorted_[middle];
            if (sign < 0)
                high = middle;
            else
                low = middle + 1;
        }
        return -1;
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
    Oid collation_;
    // By the position of the argument.
    NullableDatum *arrays_ = nullptr;
    Oid *types_ = nullptr;
    Oid *collations_ = nullptr;
    int count_ = 0;
    Elements *values_ = nullptr;
    Elements *ends_ = nullptr;
    ListOf<Elements> keys_;
    int *sorted_ = nullptr;
    ArrayType **found_ = nullptr;
    bool has_last_ = false;
    NullableDatum *last_key_ = nullptr;
    ArrayType *last_values_ = nullptr;
};

Groups *new_groups(FunctionCallInfo call) {
    MemoryContext caller = MemoryContextSwitchTo(
        AllocSetContextCreate(call->flinfo->fn_mcxt, "uadb groups", ALLOCSET_SMALL_SIZES));
    auto *groups = make<Groups>(call);
    MemoryContextSwitchTo(caller);
    return groups;
}

// A plan has many calls with the same arrays, which share what the first one has made of them.
struct SharedGroups {
    dlist_node link;
    MemoryContext plan;
    Groups *groups;
    MemoryContextCallback forget;
};

dlist_head all_shared = DLIST_STATIC_INIT(all_shared);

Groups *shared_groups(FunctionCallInfo call) {
    for (dlist_node *each = all_shared.head.next; each != &all_shared.head; each = each->next) {
        const auto *shared = reinterpret_cast<SharedGroups *>(each);
        if (shared->plan == call->flinfo->fn_mcxt && shared->groups->is_for(call))
            return shared->groups;
    }
    Groups *groups = new_groups(call);
    auto *shared =
        static_cast<SharedGroups *>(MemoryContextAllocZero(groups->memory(), sizeof(SharedGroups)));
    shared->plan = call->flinfo->fn_mcxt;
    shared->groups = groups;
    shared->forget.func = [](void *link) { dlist_delete(static_cast<dlist_node *>(link)); };
    shared->forget.arg = &shared->link;
    dlist_push_head(&all_shared, &shared->link);
    MemoryContextRegisterResetCallback(groups->memory(), &shared->forget);
    return groups;
}

// What one call in a plan keeps.
struct CallSite {
    // Null unless its arrays are constants, or come from subqueries, which as a rule run once.
    Groups *shared;
    bool has_constants;
    // The addresses of those arrays.
    Datum arrays[FUNC_MAX_ARGS];
};

Datum address_of(const NullableDatum &array) { return array.isnull ? 0 : array.value; }

CallSite *new_call_site(FunctionCallInfo call) {
    if (call->nargs < 4 || call->nargs % 2 != 0 || get_fn_expr_variadic(call->flinfo))
        refuse_arguments();
    auto *site =
        static_cast<CallSite *>(MemoryContextAllocZero(call->flinfo->fn_mcxt, sizeof(CallSite)));
    site->has_constants = true;
    for (int i = 0; i < call->nargs; ++i) {
        const Node *argument = written_argument(call, i);
        if (!is_array_position(i))
            continue;
        if (!IsA(argument, Const) && !IsA(argument, Param))
            return site;
        site->has_constants &= IsA(argument, Const);
        site->arrays[i] = address_of(call->args[i]);
    }
    site->shared = shared_groups(call);
    return site;
}

bool has_its_first_arrays(const CallSite *site, FunctionCallInfo call) {
    for (int i = 0; !site->has_constants && i < call->nargs; ++i) {
        if (is_array_position(i) && site->arrays[i] != address_of(call->args[i]))
            return false;
    }
    return true;
}

ArrayType *values_of_group(FunctionCallInfo call) {
    if (call->nargs > 0 && call->args[0].isnull)
        return nullptr;
    if (call->flinfo->fn_extra == nullptr)
        call->flinfo->fn_extra = new_call_site(call);
    auto *site = static_cast<CallSite *>(call->flinfo->fn_extra);
    if (site->shared != nullptr && has_its_first_arrays(site, call))
        return site->shared->find(call);
    // A subquery that has run again gives its arrays at another address.
    if (site->shared != nullptr && site->shared->is_for(call)) {
        for (int i = 0; i < call->nargs; ++i)
            site->arrays[i] = address_of(call->args[i]);
        return site->shared->find(call);
    }
    site->shared = nullptr;
    Groups *groups = new_groups(call);
    ArrayType *found = groups->find(call);
    found = found != nullptr ? DatumGetArrayTypePCopy(PointerGetDatum(found)) : nullptr;
    MemoryContextDelete(groups->memory());
    return found;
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
