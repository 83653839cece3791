// The SQL functions of exact mode.
#include "model/ctable/lineage_group.h"
#include "shim/arguments.h"
#include "syntax/condition.h"

extern "C" {
#include "common/shortest_dec.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "windowapi.h"
}

namespace uadb {
namespace {

// The arguments of uadb._is_certain.
enum Argument { worlds_at, label_at, cells_at, conditions_at };

// Reads the rows of the current partition, inside guarded().
class Partition {
public:
    Partition(WindowObject window, MemoryContext scratch) : window_(window), scratch_(scratch) {}

    // Also frees what was read of earlier rows. None for a derivation.
    std::optional<bool> label(int row) const {
        MemoryContextReset(scratch_);
        const NullableDatum label = call_server([&] { return read(label_at, row); });
        return label.isnull ? std::nullopt : std::optional(DatumGetBool(label.value));
    }

    Texts texts(Argument argument, int row) const {
        Datum *elements = nullptr;
        bool *nulls = nullptr;
        int count = 0;
        call_server([&] {
            const NullableDatum array = read(argument, row);
            if (array.isnull)
                return;
            MemoryContext caller = MemoryContextSwitchTo(scratch_);
            deconstruct_array(DatumGetArrayTypePCopy(array.value), TEXTOID, -1, false, TYPALIGN_INT,
                              &elements, &nulls, &count);
            MemoryContextSwitchTo(caller);
        });
        Texts texts(count);
        for (int i = 0; i < count; ++i) {
            if (!nulls[i])
                texts[i] = view_of(elements[i]);  // an array's elements are never toasted
        }
        return texts;
    }

private:
    NullableDatum read(Argument argument, int row) const {
        CHECK_FOR_INTERRUPTS();
        NullableDatum datum{};
        MemoryContext caller = MemoryContextSwitchTo(scratch_);
        datum.value = WinGetFuncArgInPartition(window_, argument, row, WINDOW_SEEK_HEAD, false,
                                               &datum.isnull, nullptr);
        MemoryContextSwitchTo(caller);
        return datum;
    }

    WindowObject window_;
    MemoryContext scratch_;
};

// What one call site keeps between partitions.
struct Site {
    MemoryContext scratch;
    int64 own_worlds;  // for a statement without C-tables
};

Site *site_of(FmgrInfo *function) {
    if (function->fn_extra == nullptr) {
        auto *site = static_cast<Site *>(MemoryContextAlloc(function->fn_mcxt, sizeof(Site)));
        site->scratch =
            AllocSetContextCreate(function->fn_mcxt, "uadb lineage", ALLOCSET_SMALL_SIZES);
        site->own_worlds = guarded([=] {
            const int64 handle = CTableState::create(function->fn_mcxt);
            CTableState::gathering(handle).finish();
            return handle;
        });
        function->fn_extra = site;
    }
    return static_cast<Site *>(function->fn_extra);
}

void find_certain_rows(FunctionCallInfo fcinfo, int count, bool *certain) {
    WindowObject window = PG_WINDOW_OBJECT();
    const Site *site = site_of(fcinfo->flinfo);
    bool no_ctables = false;
    const Datum worlds = WinGetFuncArgCurrent(window, worlds_at, &no_ctables);
    guarded([&] {
        const Partition partition(window, site->scratch);
        LineageGroup group(
            CTableState::ready(no_ctables ? site->own_worlds : DatumGetInt64(worlds)));
        for (int row = 0; row < count; ++row) {
            if (const std::optional<bool> label = partition.label(row))
                group.add_row(row, *label, partition.texts(cells_at, row));
        }
        for (int row = 0; row < count && group.has_doubt(); ++row) {
            if (!partition.label(row))
                group.add_derivation(partition.texts(cells_at, row),
                                     partition.texts(conditions_at, row));
        }
        for (const int row : group.certain_rows())
            certain[row] = true;
    });
}

Datum is_certain(FunctionCallInfo fcinfo) {
    WindowObject window = PG_WINDOW_OBJECT();
    if (!WindowObjectIsValid(window))
        elog(ERROR, "uadb._is_certain is a window function");
    const Datum label = WinGetFuncArgCurrent(window, label_at, &fcinfo->isnull);
    if (fcinfo->isnull || DatumGetBool(label))
        return label;
    const int64 count = WinGetPartitionRowCount(window);
    if (count == 1 || count >= static_cast<int64>(MaxAllocSize))
        return label;

    // One flag for each row, and a last one that says that they are filled in.
    auto *certain = static_cast<bool *>(WinGetPartitionLocalMemory(window, count + 1));
    if (!std::exchange(certain[count], true))
        find_certain_rows(fcinfo, static_cast<int>(count), certain);
    PG_RETURN_BOOL(certain[WinGetCurrentPosition(window)]);
}

std::string quoted(std::string_view text, char quote) {
    std::string result(1, quote);
    for (const char c : text)
        result.append(c == quote ? 2 : 1, c);
    return result + quote;
}

// The text form of a float depends on a setting, and may round.
const char *spelled(Datum value, Oid type) {
    if (type == FLOAT4OID)
        return float_to_shortest_decimal(DatumGetFloat4(value));
    if (type == FLOAT8OID)
        return double_to_shortest_decimal(DatumGetFloat8(value));
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(type, &output, &is_varlena);
    return OidOutputFunctionCall(output, value);
}

// None if no condition can hold this value.
std::optional<std::string> constant(const char *written, Oid type) {
    constexpr std::size_t longest = max_condition_bytes / 500;
    if (strlen(written) > longest)
        return std::nullopt;
    if (type == TEXTOID || type == VARCHAROID)
        return quoted(written, '\'');
    if (type == BOOLOID)
        return *written == 't' ? "true" : "false";
    const std::optional<logic::Decimal> number = logic::Decimal::parse(written);
    if (!number)
        return std::nullopt;
    const bool is_integer = type == INT2OID || type == INT4OID || type == INT8OID;
    return number->text() + (is_integer ? "" : "e0");
}

Datum term(FunctionCallInfo fcinfo) {
    const Oid type = get_fn_expr_argtype(fcinfo->flinfo, 1);
    const bool is_variable = !PG_ARGISNULL(0);
    if (!is_variable && PG_ARGISNULL(1))
        return datum_of("NULL");
    const char *written =
        is_variable ? TextDatumGetCString(PG_GETARG_DATUM(0)) : spelled(PG_GETARG_DATUM(1), type);
    return guarded([&] {
        const std::optional<std::string> text =
            is_variable ? quoted(variable_name(written), '"') : constant(written, type);
        fcinfo->isnull = !text || *text == "\"\"";
        return fcinfo->isnull ? Datum(0) : call_server([&] { return datum_of(*text); });
    });
}

// A sieve has one bit for each remainder of a hash value.
constexpr uint32 sieve_bytes = 1 << 16;

uint32 byte_for(uint32 hash) { return hash / BITS_PER_BYTE % sieve_bytes; }
int bit_for(uint32 hash) { return 1 << (hash % BITS_PER_BYTE); }

Datum add_to_sieve(FunctionCallInfo fcinfo) {
    if (AggCheckCallContext(fcinfo, nullptr) == 0)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("uadb._add_to_sieve can be called only by its aggregate")));
    bytea *sieve = PG_ARGISNULL(0) ? nullptr : PG_GETARG_BYTEA_P(0);
    if (sieve == nullptr || VARSIZE(sieve) != VARHDRSZ + sieve_bytes) {
        sieve = static_cast<bytea *>(palloc0(VARHDRSZ + sieve_bytes));
        SET_VARSIZE(sieve, VARHDRSZ + sieve_bytes);
    }
    if (!PG_ARGISNULL(1))
        VARDATA(sieve)[byte_for(PG_GETARG_UINT32(1))] |= bit_for(PG_GETARG_UINT32(1));
    PG_RETURN_BYTEA_P(sieve);
}

}  // namespace

extern "C" {

PG_FUNCTION_INFO_V1(uadb_add_to_sieve);
Datum uadb_add_to_sieve(PG_FUNCTION_ARGS) { return add_to_sieve(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_in_sieve);
Datum uadb_in_sieve(PG_FUNCTION_ARGS) {
    const std::string_view sieve = view_of(PG_GETARG_DATUM(0));
    const uint32 hash = PG_GETARG_UINT32(1);
    PG_RETURN_BOOL(sieve.size() == sieve_bytes && (sieve[byte_for(hash)] & bit_for(hash)) != 0);
}

PG_FUNCTION_INFO_V1(uadb_is_certain);
Datum uadb_is_certain(PG_FUNCTION_ARGS) { return is_certain(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_term);
Datum uadb_term(PG_FUNCTION_ARGS) { return term(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_notice_unless);
Datum uadb_notice_unless(PG_FUNCTION_ARGS) {
    if (!PG_GETARG_BOOL(0)) {
        const std::string_view construct = view_of(PG_GETARG_DATUM(1));
        guarded([&] { notice_inexact(construct); });
    }
    PG_RETURN_DATUM(PG_GETARG_DATUM(0));
}

}  // extern "C"
}  // namespace uadb
