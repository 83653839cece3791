// At run time: the uniform distribution from one value to another.
//
// Integers, dates, times, money and numerics with a declared scale take each of their values
// equally often. Floats, intervals and other numerics are as good as continuous.
#pragma once

#include "pg/nodes.h"

namespace uadb::random {

class Range {
public:
    // `type` is no domain.
    Range(Datum low, Datum high, Oid type, int32 typmod);

    // How many values it has, which may be infinity. 0 if it has no uniform distribution.
    double size() const { return size_; }
    // For a range with a size: the value for a draw from 0 to below 1.
    Datum at(double draw) const;

private:
    void measure_numeric(int32 typmod);
    uint64 step_at(double draw) const;

    Datum low_;
    Datum high_;
    Oid type_;
    double size_ = 0;
    // Of a numeric: the digits after the point.
    int scale_ = 0;
};

}  // namespace uadb::random
