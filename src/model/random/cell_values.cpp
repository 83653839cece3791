// The SQL functions on the distribution of a doubtful cell, which five arguments give: the ends of
// a range, a type modifier, an array of values, and their weights. With an array, the cell takes
// those of its values that lie in the range. Without one it is uniform over the range.
#include <algorithm>
#include <cmath>

#include "model/random/arguments.h"
#include "model/random/ranges.h"
#include "pg/image.h"

extern "C" {
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/typcache.h"
}

namespace uadb::random {
namespace {

// From the first of the five.
enum { low_at, high_at, typmod_at, values_at, weights_at, argument_count };

// Groups of rows often share a sample, and take turns in a scan.
constexpr int most_pools = 64;
constexpr size_t most_pool_bytes = size_t{16} << 20;

double as_number(Datum value, Oid type) {
    switch (type) {
        case INT2OID:
            return DatumGetInt16(value);
        case INT4OID:
            return DatumGetInt32(value);
        case INT8OID:
            return static_cast<double>(DatumGetInt64(value));
        case FLOAT4OID:
            return DatumGetFloat4(value);
        case FLOAT8OID:
            return DatumGetFloat8(value);
        case NUMERICOID:
            return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
        default:
            invalid_argument("type of number");
    }
}

// The distinct values of an array in an order of their own, since array_agg has none.
struct Pool {
    NullableDatum arguments[argument_count];
    int count;
    Datum *values;
    double *ends;
    // The values as floats, once somebody has asked.
    double *numbers;

    int place_at(double draw) const {
        return static_cast<int>(std::upper_bound(ends, ends + count - 1, draw) - ends);
    }
};

// What one call site keeps.
struct Site {
    Oid type;
    const TypeCacheEntry *cached;
    bool is_constant;
    MemoryContext memory;
    ListOf<Pool> pools;
};

class CellValues {
public:
    CellValues(FunctionCallInfo call, int first)
        : call_(call), first_(first), arguments_(call->args + first), site_(site()) {}

    bool has_pool() const { return !arguments_[values_at].isnull; }

    Range range() const {
        const bool has_ends = !arguments_[low_at].isnull && !arguments_[high_at].isnull;
        const NullableDatum &typmod = arguments_[typmod_at];
        return {arguments_[low_at].value, arguments_[high_at].value,
                has_ends ? site_->type : InvalidOid,
                typmod.isnull ? -1 : DatumGetInt32(typmod.value)};
    }

    Pool *pool() const {
        if (site_->is_constant && !site_->pools.empty())
            return site_->pools[0];
        NullableDatum plain[argument_count];
        for (int i = 0; i < argument_count; ++i) {
            plain[i] = arguments_[i];
            if (!plain[i].isnull && length_of(i) == -1)
                plain[i].value = PointerGetDatum(PG_DETOAST_DATUM(plain[i].value));
        }
        for (Pool *known : site_->pools) {
            if (has_arguments(known, plain))
                return known;
        }
        if (site_->pools.size() == most_pools ||
            MemoryContextMemAllocated(site_->memory, false) > most_pool_bytes) {
            MemoryContextReset(site_->memory);
            site_->pools = {};
        }
        return add_pool(plain);
    }

    const double *numbers_of(Pool *pool) const {
        if (pool->numbers == nullptr) {
            auto *numbers = static_cast<double *>(
                MemoryContextAlloc(site_->memory, sizeof(double) * pool->count));
            for (int i = 0; i < pool->count; ++i)
                numbers[i] = number(pool->values[i]);
            pool->numbers = numbers;
        }
        return pool->numbers;
    }

    double number(Datum value) const { return as_number(value, site_->type); }
    double low() const { return number(arguments_[low_at].value); }
    double high() const { return number(arguments_[high_at].value); }
    Datum copy(Datum value) const {
        return datumCopy(value, site_->cached->typbyval, site_->cached->typlen);
    }

private:
    Site *site() const;

    int length_of(int argument) const {
        if (argument == typmod_at)
            return sizeof(int32);
        return argument >= values_at ? -1 : site_->cached->typlen;
    }
    bool is_by_value(int argument) const {
        return argument == typmod_at || (argument < values_at && site_->cached->typbyval);
    }

    bool has_arguments(const Pool *pool, const NullableDatum *plain) const {
        for (int i = 0; i < argument_count; ++i) {
            const NullableDatum &own = pool->arguments[i];
            if (own.isnull != plain[i].isnull ||
                (!own.isnull &&
                 !datumIsEqual(own.value, plain[i].value, is_by_value(i), length_of(i))))
                return false;
        }
        return true;
    }

    bool is_in_range(Datum value) const {
        const auto order = [&](const NullableDatum &end) {
            if (end.isnull)
                return 0;
            TypeCacheEntry *type = lookup_type_cache(site_->type, TYPECACHE_CMP_PROC_FINFO);
            if (!OidIsValid(type->cmp_proc))
                invalid_argument("range");
            return DatumGetInt32(
                FunctionCall2Coll(&type->cmp_proc_finfo, call_->fncollation, value, end.value));
        };
        return order(arguments_[low_at]) >= 0 && order(arguments_[high_at]) <= 0;
    }

    struct Candidate {
        Datum value;
        double weight;
        int start;
        int length;
    };

    // Those that can be drawn, with their images one after the other in `images`.
    Candidate *candidates_in(const Pool *pool, StringInfo images, int *count) const {
        const Oid array_type = get_fn_expr_argtype(call_->flinfo, first_ + values_at);
        const Oid element = get_base_element_type(array_type);
        if (!OidIsValid(element) || getBaseType(element) != site_->type)
            invalid_argument("array of values");
        Datum *values = nullptr;
        bool *nulls = nullptr;
        int length = 0;
        ArrayType *array = DatumGetArrayTypeP(pool->arguments[values_at].value);
        deconstruct_array(array, ARR_ELEMTYPE(array), site_->cached->typlen,
                          site_->cached->typbyval, site_->cached->typalign, &values, &nulls,
                          &length);
        Datum *weights = nullptr;
        bool *null_weights = nullptr;
        int weight_count = length;
        if (!pool->arguments[weights_at].isnull)
            deconstruct_array(DatumGetArrayTypeP(pool->arguments[weights_at].value), FLOAT8OID,
                              sizeof(double), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &weights,
                              &null_weights, &weight_count);
        if (weight_count != length)
            invalid_argument("number of weights");

        auto *candidates = make_array<Candidate>(length);
        for (int i = 0; i < length; ++i) {
            CHECK_FOR_INTERRUPTS();
            const bool weighed = weights != nullptr;
            const double weight = !weighed ? 1 : null_weights[i] ? 0 : DatumGetFloat8(weights[i]);
            if (nulls[i] || !(weight > 0) || !is_in_range(values[i]))
                continue;
            const int start = images->len;
            append_image(images, values[i], site_->type);
            candidates[(*count)++] = {values[i], weight, start, images->len - start};
        }
        return candidates;
    }

    Pool *add_pool(const NullableDatum *plain) const {
        MemoryContext caller = MemoryContextSwitchTo(site_->memory);
        auto *pool = make_array<Pool>(1);
        for (int i = 0; i < argument_count; ++i) {
            pool->arguments[i] = plain[i];
            if (!plain[i].isnull)
                pool->arguments[i].value = datumCopy(plain[i].value, is_by_value(i), length_of(i));
        }
        MemoryContextSwitchTo(caller);

        StringInfoData images;
        initStringInfo(&images);
        int count = 0;
        Candidate *candidates = candidates_in(pool, &images, &count);
        const auto image = [&](const Candidate &candidate) {
            return std::string_view(images.data + candidate.start, candidate.length);
        };
        std::sort(candidates, candidates + count, [&](const Candidate &a, const Candidate &b) {
            return std::pair(image(a), a.weight) < std::pair(image(b), b.weight);
        });

        MemoryContextSwitchTo(site_->memory);
        pool->values = make_array<Datum>(count);
        pool->ends = make_array<double>(count);
        double total = 0;
        for (int i = 0; i < count; ++i) {
            if (i == 0 || image(candidates[i - 1]) != image(candidates[i]))
                pool->values[pool->count++] = candidates[i].value;
            pool->ends[pool->count - 1] = total += candidates[i].weight;
        }
        pool->count = std::isfinite(total) ? pool->count : 0;
        for (int i = 0; i < pool->count; ++i)
            pool->ends[i] /= total;
        site_->pools.add(pool);
        MemoryContextSwitchTo(caller);
        return pool;
    }

    FunctionCallInfo call_;
    int first_;
    const NullableDatum *arguments_;
    Site *site_;
};

Site *CellValues::site() const {
    FmgrInfo *function = call_->flinfo;
    if (function->fn_extra != nullptr)
        return static_cast<Site *>(function->fn_extra);
    const Oid type = get_fn_expr_argtype(function, first_ + low_at);
    if (!OidIsValid(type))
        invalid_argument("type of value");
    MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
    auto *site = make<Site>();
    MemoryContextSwitchTo(caller);
    site->type = getBaseType(type);
    site->cached = lookup_type_cache(site->type, 0);
    site->memory = AllocSetContextCreate(function->fn_mcxt, "uadb samples", ALLOCSET_SMALL_SIZES);
    const auto *expr = AS(FuncExpr, function->fn_expr);
    site->is_constant = expr != nullptr;
    for (int i = 0; i < argument_count && expr != nullptr; ++i)
        site->is_constant &= IsA(Exprs(expr->args)[first_ + i], Const);
    function->fn_extra = site;
    return site;
}

Datum floats(const double *numbers, int count) {
    const Floats copy = new_floats(count);
    std::copy_n(numbers, count, copy.data);
    return copy.array;
}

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

PG_FUNCTION_INFO_V1(uadb_mean);
Datum uadb_mean(PG_FUNCTION_ARGS) {
    const CellValues cell(fcinfo, 0);
    if (!cell.has_pool()) {
        fcinfo->isnull = cell.range().size() == 0;
        return fcinfo->isnull ? 0 : Float8GetDatum(cell.low() / 2 + cell.high() / 2);
    }
    Pool *pool = cell.pool();
    const double *numbers = cell.numbers_of(pool);
    double mean = 0;
    for (int i = 0; i < pool->count; ++i)
        mean += numbers[i] * (pool->ends[i] - (i > 0 ? pool->ends[i - 1] : 0));
    fcinfo->isnull = pool->count == 0;
    PG_RETURN_FLOAT8(mean);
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
