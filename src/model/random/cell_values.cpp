#include "model/random/cell_values.h"

#include <cmath>

#include "model/random/arguments.h"
#include "pg/elements.h"
#include "pg/expr.h"
#include "pg/image.h"

extern "C" {
#include "access/detoast.h"
#include "common/hashfn.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/typcache.h"
}

namespace uadb::random {
namespace {

// Groups of rows often share a sample, and take turns in a scan. The latest pools are kept for a
// while. One of a long array that is needed again after that is kept for the statement.
constexpr int most_pools = 64;
constexpr size_t most_pool_bytes = size_t{16} << 20;
constexpr size_t least_lasting_array_bytes = 256;
constexpr size_t most_lasting_bytes = size_t{256} << 20;

// The lasting pools with one fingerprint. The entry is made when such arguments are first met.
struct LastingPools {
    uint32 fingerprint;
    List *pools;
};

// Of a long value it reads only a few pieces.
uint32 hash_in_pieces(const char *bytes, size_t size) {
    constexpr size_t pieces = 8;
    constexpr size_t piece_bytes = 32;
    const auto *data = reinterpret_cast<const unsigned char *>(bytes);
    if (size <= pieces * piece_bytes)
        return hash_bytes(data, static_cast<int>(size));
    auto hash = static_cast<uint32>(size);
    for (size_t i = 0; i < pieces; ++i)
        hash = hash_combine(
            hash, hash_bytes(data + (size - piece_bytes) * i / (pieces - 1), piece_bytes));
    return hash;
}

void cut_into_slices(Pool *pool) {
    pool->slices = static_cast<int>(pg_nextpower2_32(Max(pool->count, 1)));
    pool->first_places = make_array<int>(pool->slices + 1);
    for (int slice = 0, place = 0; slice <= pool->slices; ++slice) {
        while (place < pool->count - 1 && pool->ends[place] * pool->slices <= slice)
            ++place;
        pool->first_places[slice] = place;
    }
}

// Their order is the same on every server.
bool is_number_or_time(Oid type) {
    return is_number_type(type) || type == DATEOID || type == TIMEOID || type == TIMESTAMPOID ||
           type == TIMESTAMPTZOID || type == INTERVALOID || type == MONEYOID;
}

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

}  // namespace

// What one call site keeps.
struct CellValues::Site {
    Oid type;
    TypeCacheEntry *cached;
    // The argument for the values is an array of that type, and the five are constants.
    bool takes_array;
    bool is_constant;
    MemoryContext memory;
    ListOf<Pool> pools;
    // Both are null until a long array comes.
    MemoryContext lasting_memory;
    HTAB *lasting;
};

// Its image lies at `start` among those of all.
struct CellValues::Candidate {
    Datum value;
    double weight;
    int start;
    int length;
};

CellValues::Site *CellValues::site() const {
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
    site->cached = lookup_type_cache(site->type, TYPECACHE_CMP_PROC_FINFO);
    site->memory = AllocSetContextCreate(function->fn_mcxt, "uadb samples", ALLOCSET_SMALL_SIZES);
    const Oid element = get_base_element_type(get_fn_expr_argtype(function, first_ + values_at));
    site->takes_array = OidIsValid(element) && getBaseType(element) == site->type;
    const auto *expr = AS(FuncExpr, function->fn_expr);
    site->is_constant = expr != nullptr;
    for (int i = 0; i < cell_argument_count && expr != nullptr; ++i)
        site->is_constant &= IsA(Exprs(expr->args)[first_ + i], Const);
    function->fn_extra = site;
    return site;
}

Oid CellValues::type() const { return site_->type; }

Range CellValues::range() const {
    const bool has_ends = !arguments_[low_at].isnull && !arguments_[high_at].isnull;
    const NullableDatum &typmod = arguments_[typmod_at];
    return {arguments_[low_at].value, arguments_[high_at].value,
            has_ends ? site_->type : InvalidOid, typmod.isnull ? -1 : DatumGetInt32(typmod.value)};
}

Pool *CellValues::pool() const {
    if (!site_->takes_array)
        invalid_argument("array of values");
    if (site_->is_constant && !site_->pools.empty())
        return site_->pools[0];
    // A value that is compressed, or lies in a table, is known again without being read.
    NullableDatum given[cell_argument_count];
    for (int i = 0; i < cell_argument_count; ++i) {
        given[i] = arguments_[i];
        if (!given[i].isnull && length_of(i) == -1 &&
            VARATT_IS_EXTERNAL(DatumGetPointer(given[i].value)) &&
            !VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(given[i].value)))
            given[i].value = PointerGetDatum(PG_DETOAST_DATUM(given[i].value));
    }
    for (Pool *known : site_->pools) {
        if (has_arguments(known, given))
            return known;
    }
    if (Pool *known = lasting_pool(given))
        return known;
    if (site_->pools.size() == most_pools ||
        MemoryContextMemAllocated(site_->memory, false) > most_pool_bytes) {
        MemoryContextReset(site_->memory);
        site_->pools = {};
    }
    Pool *pool = new_pool(given, site_->memory);
    MemoryContext caller = MemoryContextSwitchTo(site_->memory);
    site_->pools.add(pool);
    MemoryContextSwitchTo(caller);
    return pool;
}

uint32 CellValues::fingerprint(const NullableDatum *given) const {
    uint32 hash = 0;
    for (int i = 0; i < cell_argument_count; ++i) {
        if (given[i].isnull)
            continue;
        const Datum value = given[i].value;
        hash = hash_combine(hash, is_by_value(i)
                                      ? hash_bytes_uint32(DatumGetUInt32(value))
                                      : hash_in_pieces(DatumGetPointer(value),
                                                       datumGetSize(value, false, length_of(i))));
    }
    return hash;
}

// Null the first time that these arguments come, and for a short array.
Pool *CellValues::lasting_pool(const NullableDatum *given) const {
    if (toast_raw_datum_size(given[values_at].value) < least_lasting_array_bytes)
        return nullptr;
    if (site_->lasting == nullptr) {
        HASHCTL table = {};
        table.keysize = sizeof(uint32);
        table.entrysize = sizeof(LastingPools);
        table.hcxt = site_->lasting_memory = AllocSetContextCreate(
            call_->flinfo->fn_mcxt, "uadb lasting samples", ALLOCSET_DEFAULT_SIZES);
        site_->lasting = hash_create("uadb lasting samples", most_pools, &table,
                                     HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
    }
    const uint32 key = fingerprint(given);
    const bool has_room =
        MemoryContextMemAllocated(site_->lasting_memory, true) < most_lasting_bytes;
    bool was_met = false;
    auto *entry = static_cast<LastingPools *>(
        hash_search(site_->lasting, &key, has_room ? HASH_ENTER : HASH_FIND, &was_met));
    if (!was_met) {
        if (entry != nullptr)
            entry->pools = NIL;
        return nullptr;
    }
    for (Pool *known : ListOf<Pool>(entry->pools)) {
        if (has_arguments(known, given))
            return known;
    }
    if (!has_room || list_length(entry->pools) == most_pools)
        return nullptr;
    Pool *pool = new_pool(given, site_->lasting_memory);
    MemoryContext caller = MemoryContextSwitchTo(site_->lasting_memory);
    entry->pools = lappend(entry->pools, pool);
    MemoryContextSwitchTo(caller);
    return pool;
}

const double *CellValues::numbers_of(Pool *pool) const {
    if (pool->numbers == nullptr) {
        auto *numbers =
            static_cast<double *>(MemoryContextAlloc(pool->memory, sizeof(double) * pool->count));
        pool->mean = 0;
        for (int i = 0; i < pool->count; ++i) {
            numbers[i] = as_number(pool->values[i], site_->type);
            pool->mean += numbers[i] * (pool->ends[i] - (i > 0 ? pool->ends[i - 1] : 0));
        }
        pool->numbers = numbers;
    }
    return pool->numbers;
}

double CellValues::low() const { return as_number(arguments_[low_at].value, site_->type); }

double CellValues::high() const { return as_number(arguments_[high_at].value, site_->type); }

Datum CellValues::copy(Datum value) const {
    return datumCopy(value, site_->cached->typbyval, site_->cached->typlen);
}

int CellValues::length_of(int argument) const {
    if (argument == typmod_at)
        return sizeof(int32);
    return argument >= values_at ? -1 : site_->cached->typlen;
}

bool CellValues::is_by_value(int argument) const {
    return argument == typmod_at || (argument < values_at && site_->cached->typbyval);
}

bool CellValues::has_arguments(const Pool *pool, const NullableDatum *given) const {
    for (int i = 0; i < cell_argument_count; ++i) {
        const NullableDatum &own = pool->arguments[i];
        if (own.isnull != given[i].isnull ||
            (!own.isnull && !datumIsEqual(own.value, given[i].value, is_by_value(i), length_of(i))))
            return false;
    }
    return true;
}

int CellValues::compare(Datum one, Datum other) const {
    if (!OidIsValid(site_->cached->cmp_proc))
        invalid_argument("range");
    return DatumGetInt32(
        FunctionCall2Coll(&site_->cached->cmp_proc_finfo, call_->fncollation, one, other));
}

bool CellValues::is_in_range(Datum value) const {
    const auto order = [&](const NullableDatum &end) {
        return end.isnull ? 0 : compare(value, end.value);
    };
    return order(arguments_[low_at]) >= 0 && order(arguments_[high_at]) <= 0;
}

// Those that can be drawn. Without weights, a run of one value is one candidate.
CellValues::Candidate *CellValues::candidates_in(ArrayType *array, StringInfo images,
                                                 int *count) const {
    Datum *values = nullptr;
    bool *nulls = nullptr;
    int length = 0;
    deconstruct_array(array, ARR_ELEMTYPE(array), site_->cached->typlen, site_->cached->typbyval,
                      site_->cached->typalign, &values, &nulls, &length);
    Datum *weights = nullptr;
    bool *null_weights = nullptr;
    int weight_count = length;
    if (!arguments_[weights_at].isnull)
        deconstruct_array(DatumGetArrayTypeP(arguments_[weights_at].value), FLOAT8OID,
                          sizeof(double), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &weights, &null_weights,
                          &weight_count);
    if (weight_count != length)
        invalid_argument("number of weights");

    auto *candidates = make_array<Candidate>(length);
    for (int i = 0; i < length; ++i) {
        CHECK_FOR_INTERRUPTS();
        const bool weighed = weights != nullptr;
        const double weight = !weighed ? 1 : null_weights[i] ? 0 : DatumGetFloat8(weights[i]);
        if (nulls[i] || !(weight > 0))
            continue;
        if (!weighed && *count > 0 &&
            datumIsEqual(candidates[*count - 1].value, values[i], site_->cached->typbyval,
                         site_->cached->typlen)) {
            ++candidates[*count - 1].weight;
            continue;
        }
        if (!is_in_range(values[i]))
            continue;
        const int start = images->len;
        append_image(images, values[i], site_->type);
        candidates[(*count)++] = {values[i], weight, start, images->len - start};
    }
    return candidates;
}

Pool *CellValues::new_pool(const NullableDatum *given, MemoryContext memory) const {
    MemoryContext caller = MemoryContextSwitchTo(memory);
    auto *pool = make_array<Pool>(1);
    pool->memory = memory;
    for (int i = 0; i < cell_argument_count; ++i) {
        pool->arguments[i] = given[i];
        if (!given[i].isnull)
            pool->arguments[i].value = datumCopy(given[i].value, is_by_value(i), length_of(i));
    }
    ArrayType *array = DatumGetArrayTypeP(pool->arguments[values_at].value);
    MemoryContextSwitchTo(caller);

    StringInfoData images;
    initStringInfo(&images);
    int count = 0;
    Candidate *candidates = candidates_in(array, &images, &count);
    const auto image = [&](const Candidate &candidate) {
        return std::string_view(images.data + candidate.start, candidate.length);
    };
    pool->is_sorted = is_number_or_time(site_->type);
    sort_by(candidates, count, [&](const Candidate &a, const Candidate &b) {
        int sign = pool->is_sorted ? compare(a.value, b.value) : 0;
        sign = sign != 0 ? sign : image(a).compare(image(b));
        return sign != 0
                   ? sign
                   : static_cast<int>(a.weight > b.weight) - static_cast<int>(a.weight < b.weight);
    });

    MemoryContextSwitchTo(memory);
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
    cut_into_slices(pool);
    MemoryContextSwitchTo(caller);
    return pool;
}

}  // namespace uadb::random
