// Reads a condition with the server's parser into a tree of our own. Nothing in the text is looked
// up or executed. Call these inside guarded().
#pragma once

#include <string>
#include <string_view>

#include "logic/term.h"

namespace uadb {

constexpr int max_condition_bytes = 1000000;
constexpr int max_condition_depth = 200;
// Counted with IN and BETWEEN written out.
constexpr int max_condition_terms = 500000;

// An empty text is true. Types are not checked here.
logic::Term read_condition(const std::string &text);

// The variable that a cell names: folded like an identifier, unless it is in double quotes.
std::string variable_name(std::string_view written);

}  // namespace uadb
