#include "logic/event.h"

#include <algorithm>
#include <cmath>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

constexpr int deepest_event = 200;
// Comparing each term with all others is quadratic.
constexpr std::size_t longest_compared = 32 * interval_bytes;

template <typename T>
void copy_little_endian(void *to, const void *from) {
    std::memcpy(to, from, sizeof(T));
    if constexpr (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
        std::reverse(static_cast<char *>(to), static_cast<char *>(to) + sizeof(T));
}

template <typename T>
char *put(char *out, T value) {
    copy_little_endian<T>(out, &value);
    return out + sizeof(T);
}

template <typename T>
T take(std::string_view &bytes) {
    T value;
    copy_little_endian<T>(&value, bytes.data());
    bytes.remove_prefix(sizeof(T));
    return value;
}

std::string_view take_bytes(std::string_view &bytes, std::size_t count) {
    const std::string_view front(bytes.data(), count);
    bytes.remove_prefix(count);
    return front;
}

bool is_whole(const Interval &draws) { return draws.low == 0 && draws.high == 1; }

bool has_body(Tag tag) { return tag == Tag::worlds || tag == Tag::any || tag == Tag::negation; }

// Whether a length and that many bytes come next.
bool starts_with_body(std::string_view bytes) {
    if (bytes.size() < length_bytes)
        return false;
    const auto length = take<std::uint32_t>(bytes);
    return length <= bytes.size();
}

bool starts_with_term(Event event) {
    const auto tag = static_cast<Tag>(event.front());
    if (has_body(tag))
        return starts_with_body(event.substr(1));
    if (tag == Tag::interval)
        return event.size() >= interval_bytes;
    return (tag == Tag::world || tag == Tag::ways) && event.size() >= header_bytes;
}

bool is_well_formed(Event event, int depth) {
    while (!event.empty()) {
        if (depth > deepest_event || !starts_with_term(event))
            return false;
        EventTerm term = take_term(event);
        const Interval &draws = term.interval;
        if (!(draws.low >= 0 && draws.low <= draws.high && draws.high <= 1))
            return false;
        if (term.tag == Tag::negation && !is_well_formed(term.body, depth + 1))
            return false;
        while (term.tag == Tag::any && !term.body.empty()) {
            if (!starts_with_body(term.body) ||
                !is_well_formed(take_alternative(term.body), depth + 1))
                return false;
        }
    }
    return true;
}

bool holds(EventTerm term, std::uint32_t world) {
    switch (term.tag) {
        case Tag::interval: {
            const double drawn = draw(term.interval.record, world);
            return drawn >= term.interval.low && drawn < term.interval.high;
        }
        case Tag::world:
            return term.number == world;
        case Tag::worlds: {
            const std::uint32_t bit = world - 1;
            return bit / 8 < term.body.size() && (term.body[bit / 8] & (1 << bit % 8)) != 0;
        }
        case Tag::any:
            while (!term.body.empty()) {
                if (occurs(take_alternative(term.body), world))
                    return true;
            }
            return false;
        case Tag::negation:
            return !occurs(term.body, world);
        case Tag::ways:
            break;
    }
    return true;
}

}  // namespace

char *write_interval(char *out, const Interval &interval) {
    return put(put(put(put(out, Tag::interval), interval.record), interval.low), interval.high);
}

char *write_header(char *out, Tag tag, std::uint32_t number) { return put(put(out, tag), number); }

char *write_length(char *out, std::uint32_t length) { return put(out, length); }

bool is_well_formed(Event event) { return is_well_formed(event, 0); }

EventTerm take_term(Event &event) {
    EventTerm term;
    term.tag = take<Tag>(event);
    if (term.tag == Tag::interval) {
        term.interval.record = take<std::uint64_t>(event);
        term.interval.low = take<double>(event);
        term.interval.high = take<double>(event);
        return term;
    }
    term.number = take<std::uint32_t>(event);
    if (has_body(term.tag))
        term.body = take_bytes(event, term.number);
    return term;
}

Event take_alternative(std::string_view &body) {
    const auto length = take<std::uint32_t>(body);
    return take_bytes(body, length);
}

bool occurs(Event event, std::uint32_t world) {
    while (!event.empty()) {
        if (!holds(take_term(event), world))
            return false;
    }
    return true;
}

bool is_sampled(Event event) {
    while (!event.empty()) {
        EventTerm term = take_term(event);
        if (term.tag == Tag::world || term.tag == Tag::worlds ||
            (term.tag == Tag::negation && is_sampled(term.body)))
            return true;
        while (term.tag == Tag::any && !term.body.empty()) {
            if (is_sampled(take_alternative(term.body)))
                return true;
        }
    }
    return false;
}

std::uint32_t only_world(Event event) {
    while (!event.empty()) {
        if (const EventTerm term = take_term(event); term.tag == Tag::world)
            return term.number;
    }
    return 0;
}

Interval draws_left(Event event, std::uint64_t record) {
    Interval left{record};
    while (!event.empty()) {
        const EventTerm term = take_term(event);
        if (term.tag == Tag::interval && term.interval.record == record) {
            left.low = std::max(left.low, term.interval.low);
            left.high = std::min(left.high, term.interval.high);
        }
    }
    return left;
}

double ways_of(Event event) {
    double ways = 1;
    while (!event.empty()) {
        if (const EventTerm term = take_term(event); term.tag == Tag::ways)
            ways *= term.number;
    }
    return ways;
}

bool may_occur(Event event) {
    if (const std::uint32_t world = only_world(event); world != 0)
        return occurs(event, world);
    for (Event rest = event; !rest.empty();) {
        const EventTerm term = take_term(rest);
        if (term.tag == Tag::any && term.body.empty())
            return false;
        if (term.tag == Tag::interval && event.size() <= longest_compared) {
            const Interval left = draws_left(event, term.interval.record);
            if (left.low >= left.high)
                return false;
        }
    }
    return true;
}

double plain_probability(Event event) {
    if (event.size() > longest_compared)
        return -1;
    double probability = 1;
    for (Event rest = event; !rest.empty();) {
        const EventTerm term = take_term(rest);
        if (term.tag == Tag::ways)
            continue;
        if (term.tag != Tag::interval)
            return -1;
        // A record counts at the last term that restricts it.
        if (is_whole(term.interval) || !is_whole(draws_left(rest, term.interval.record)))
            continue;
        const Interval left = draws_left(event, term.interval.record);
        probability *= std::max(0.0, left.high - left.low);
    }
    return probability;
}

double sampling_error(double share, int samples) {
    constexpr double z = 1.959964;
    const double pull = z * z / samples;
    const double centre = (share + pull / 2) / (1 + pull);
    const double radius = std::sqrt(pull * share * (1 - share) + pull * pull / 4) / (1 + pull);
    return std::abs(centre - share) + radius;
}

}  // namespace uadb::logic
