// Superseded by analyze/query_call.h.
#pragma once

#include "analyze/query_call.h"

namespace uadb {

using HelperCall = QueryCall;
inline QueryCall *helper_call_in(ParseState *state, const Query *query) {
    return query_call_in(state, query);
}

}  // namespace uadb
