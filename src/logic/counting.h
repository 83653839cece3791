// The exact probability of an event, by weighted model counting. Parts that share no record are
// independent. Otherwise the count branches on the record that is met most often, and remembers
// each formula that it has counted.
#pragma once

#include <functional>
#include <optional>

#include "logic/event.h"

namespace uadb::logic {

// None if the event is sampled, or needs more than `steps` visits to parts of formulas. A step
// allocates at most about 100 bytes. `check_for_stop` is called now and then, and may throw.
std::optional<double> count_probability(Event event, long steps,
                                        const std::function<void()> &check_for_stop);

}  // namespace uadb::logic
