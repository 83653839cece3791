// The SQL functions on the distribution of a doubtful cell (cell_values.h).
#include <algorithm>
#include <cmath>

#include "model/random/arguments.h"
#include "model/random/cell_values.h"

extern "C" {
#include "access/nbtree.h"
#include "utils/guc.h"
#include "utils/typcache.h"
}

namespace uadb::random {
namespace {

Datum floats(const double *numbers, int count) {
    const Floats copy = new_floats(count);
    std::copy_n(numbers, count, copy.data);
    return copy.array;
}

// The draws for which a cell's value compares with a bound in one of the wanted ways.
class Comparer {
public:
    enum { record_at, wanted_at, bound_at, cell_at };

    Comparer(FunctionCallInfo call, const CellValues &cell)
        : call_(call), record_(DatumGetUInt64(call->args[record_at].value)) {
        const auto operand = [](Oid type) {
            return lookup_type_cache(getBaseType(type), TYPECACHE_BTREE_OPFAMILY);
        };
        const TypeCacheEntry *own = operand(cell.type());
        const TypeCacheEntry *other = operand(get_fn_expr_argtype(call->flinfo, bound_at));
        const bool is_generic =
            IsPolymorphicType(own->btree_opintype) || own->btree_opintype == RECORDOID;
        const Oid function = OidIsValid(own->btree_opf) && own->btree_opf == other->btree_opf &&
                                     (!is_generic || own == other)
                                 ? get_opfamily_proc(own->btree_opf, own->btree_opintype,
                                                     other->btree_opintype, BTORDER_PROC)
                                 : InvalidOid;
        if (!OidIsValid(function))
            invalid_argument("type of bound");
        fmgr_info(function, &order_);
    }

    Datum in_pool(const Pool &pool) {
        if (pool.is_sorted)
            return in_ascending(
                pool.count, [&](double place) { return pool.values[static_cast<int>(place)]; },
                [&](double place) {
                    return place > 0 ? pool.ends[static_cast<int>(place) - 1] : 0;
                });
        EventWriter alternatives(pool.count * (logic::length_bytes + logic::interval_bytes));
        for (int i = 0; i < pool.count; ++i) {
            CHECK_FOR_INTERRUPTS();
            const int first = i;
            while (i < pool.count && is_wanted(order_of(pool.values[i])))
                ++i;
            if (i > first)
                add(&alternatives, first > 0 ? pool.ends[first - 1] : 0, pool.ends[i - 1]);
        }
        return any_of_alternatives(alternatives.written());
    }

    Datum in_range(const Range &range) {
        const double steps = std::min(range.size(), 0x1p52);
        return in_ascending(
            steps, [&](double place) { return range.at((place + 0.5) / steps); },
            [&](double place) { return place / steps; });
    }

private:
    // Where the value rises with the draw, bisection finds where it reaches and passes the bound.
    // There are `steps` places, each with a value and the draw at which it starts.
    template <typename Value, typename Start>
    Datum in_ascending(double steps, Value value_at, Start start_of) {
        const auto first_with = [&](int order) {
            double low = 0;
            for (double high = steps; low < high;) {
                const double middle = std::floor((low + high) / 2);
                if (order_of(value_at(middle)) >= order)
                    high = middle;
                else
                    low = middle + 1;
            }
            return start_of(low);
        };
        const double reaches = is_wanted(-1) != is_wanted(0) ? first_with(0) : 0;
        const double passes = is_wanted(0) != is_wanted(1) ? first_with(1) : 1;
        const double ends[] = {0, reaches, passes, 1};
        EventWriter alternatives(3 * (logic::length_bytes + logic::interval_bytes));
        for (int order = -1; order <= 1; ++order) {
            if (is_wanted(order) && ends[order + 1] < ends[order + 2])
                add(&alternatives, ends[order + 1], ends[order + 2]);
        }
        return any_of_alternatives(alternatives.written());
    }

    // The bits of the argument stand for less, equal and greater.
    bool is_wanted(int order) const {
        return (DatumGetInt32(call_->args[wanted_at].value) & 1 << (order + 1)) != 0;
    }

    int order_of(Datum value) {
        const int order = DatumGetInt32(
            FunctionCall2Coll(&order_, call_->fncollation, value, call_->args[bound_at].value));
        return std::clamp(order, -1, 1);
    }

    void add(EventWriter *alternatives, double low, double high) const {
        char event[logic::interval_bytes];
        logic::write_interval(event, {record_, low, high});
        alternatives->alternative({event, sizeof(event)});
    }

    FunctionCallInfo call_;
    uint64 record_;
    FmgrInfo order_ = {};
};

// The last argument of uadb._outcomes is what uadb._steps returns: the ends of the intervals, or
// just the number of equal ones.
Outcomes outcomes_in_steps(FunctionCallInfo fcinfo) {
    const Floats steps = floats_argument(fcinfo, 3);
    const int count = steps.count;
    const double *numbers = steps.data;
    if (count == 1)
        return {nullptr, numbers[0] >= 1 ? std::floor(numbers[0]) : 1};
    for (int i = 0; i < count; ++i) {
        if (!(numbers[i] >= (i > 0 ? numbers[i - 1] : 0) && numbers[i] <= 1))
            invalid_argument("outcomes");
    }
    return {numbers, static_cast<double>(count)};
}

}  // namespace

extern "C" {

PG_FUNCTION_INFO_V1(uadb_drawn);
Datum uadb_drawn(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    const double draw = PG_GETARG_FLOAT8(0);
    if (!(draw >= 0 && draw <= 1))
        invalid_argument("draw");
    const CellValues cell(fcinfo, 1);
    if (cell.has_pool()) {
        const Pool *pool = cell.pool();
        fcinfo->isnull = pool->count == 0;
        return fcinfo->isnull ? 0 : cell.copy(pool->values[pool->place_at(draw)]);
    }
    const Range range = cell.range();
    fcinfo->isnull = range.size() == 0;
    return fcinfo->isnull ? 0 : range.at(draw);
}

// As postgres_fdw writes values: any session reads the text back as the same value.
PG_FUNCTION_INFO_V1(uadb_portable_text);
Datum uadb_portable_text(PG_FUNCTION_ARGS) {
    const Oid type = get_fn_expr_argtype(fcinfo->flinfo, 0);
    if (!OidIsValid(type))
        invalid_argument("type of value");
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(type, &output, &is_varlena);
    const int level = NewGUCNestLevel();
    const char *const settings[][2] = {
        {"datestyle", "ISO"}, {"intervalstyle", "postgres"}, {"extra_float_digits", "3"}};
    for (const auto &[name, value] : settings)
        set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    const char *written = OidOutputFunctionCall(output, PG_GETARG_DATUM(0));
    AtEOXact_GUC(true, level);
    PG_RETURN_TEXT_P(cstring_to_text(written));
}

PG_FUNCTION_INFO_V1(uadb_steps);
Datum uadb_steps(PG_FUNCTION_ARGS) {
    const CellValues cell(fcinfo, 0);
    const Pool *pool = cell.has_pool() ? cell.pool() : nullptr;
    if (pool != nullptr && pool->count > 1)
        return floats(pool->ends, pool->count);
    const double count = pool != nullptr ? 1 : cell.range().size();
    return floats(&count, 1);
}

PG_FUNCTION_INFO_V1(uadb_outcomes);
Datum uadb_outcomes(PG_FUNCTION_ARGS) { return divide_event(fcinfo, outcomes_in_steps); }

PG_FUNCTION_INFO_V1(uadb_compares);
Datum uadb_compares(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(Comparer::record_at) || PG_ARGISNULL(Comparer::wanted_at) ||
        PG_ARGISNULL(Comparer::bound_at))
        return impossible_event();
    const CellValues cell(fcinfo, Comparer::cell_at);
    Comparer comparer(fcinfo, cell);
    if (cell.has_pool()) {
        const Pool *pool = cell.pool();
        fcinfo->isnull = pool->count == 0;
        return comparer.in_pool(*pool);
    }
    const Range range = cell.range();
    fcinfo->isnull = range.size() == 0;
    return fcinfo->isnull ? 0 : comparer.in_range(range);
}

PG_FUNCTION_INFO_V1(uadb_mean);
Datum uadb_mean(PG_FUNCTION_ARGS) {
    const CellValues cell(fcinfo, 0);
    if (!cell.has_pool()) {
        fcinfo->isnull = cell.range().size() == 0;
        return fcinfo->isnull ? 0 : Float8GetDatum(cell.low() / 2 + cell.high() / 2);
    }
    Pool *pool = cell.pool();
    cell.numbers_of(pool);
    fcinfo->isnull = pool->count == 0;
    PG_RETURN_FLOAT8(pool->mean);
}

PG_FUNCTION_INFO_V1(uadb_drawn_numbers);
Datum uadb_drawn_numbers(PG_FUNCTION_ARGS) {
    const int samples = samples_argument(fcinfo, 1);
    const CellValues cell(fcinfo, 2);
    Pool *pool = cell.has_pool() ? cell.pool() : nullptr;
    const double size = pool != nullptr ? pool->count : cell.range().size();
    if (PG_ARGISNULL(0) || size == 0)
        PG_RETURN_NULL();
    const uint64 record = DatumGetUInt64(PG_GETARG_DATUM(0));
    const Floats drawn = new_floats(samples);
    double *numbers = drawn.data;
    if (pool != nullptr) {
        const double *values = cell.numbers_of(pool);
        for (int i = 0; i < samples; ++i)
            numbers[i] = values[pool->place_at(logic::draw(record, i + 1))];
        return drawn.array;
    }
    const double low = cell.low();
    const double high = cell.high();
    const bool has_steps = size < 0x1p53;
    const double step = size > 1 ? (high - low) / (size - 1) : 0;
    for (int i = 0; i < samples; ++i) {
        const double draw = logic::draw(record, i + 1);
        numbers[i] = has_steps ? low + step * static_cast<double>(static_cast<int64>(draw * size))
                               : low * (1 - draw) + high * draw;
    }
    return drawn.array;
}

}  // extern "C"
}  // namespace uadb::random
