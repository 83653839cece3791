// The text arguments and results of SQL functions that are written in C++. Both functions can
// raise the server's errors, so call them outside guarded() or through call_server().
#pragma once

#include <string_view>

#include "pg/server.h"

namespace uadb {

inline std::string_view view_of(Datum value) {
    const text *unpacked = DatumGetTextPP(value);
    return {VARDATA_ANY(unpacked), VARSIZE_ANY_EXHDR(unpacked)};
}

inline Datum datum_of(std::string_view value) {
    return PointerGetDatum(cstring_to_text_with_len(value.data(), static_cast<int>(value.size())));
}

}  // namespace uadb
