// A key under which conditions that differ only in the names of their variables share a verdict.
// Making it is many times quicker than parsing.
#pragma once

#include <string>
#include <string_view>

#include "logic/worlds.h"

namespace uadb {

// Overwrites `shape`. A condition with anything but plain tokens is its own shape.
void write_shape(std::string_view condition, const logic::Worlds &worlds, std::string &shape);

}  // namespace uadb
