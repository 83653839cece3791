// An event says in which worlds a row is there.
//
// In each world a record has a draw: a number from 0 to below 1, which a hash of the record and the
// world's number gives. Each outcome of the record owns an interval of draws as long as its
// probability. An event is a string of terms, all of which must hold; the empty one is sure.
//
// Events are stored and dumped, so the layout is fixed. Numbers are little-endian.
// Nothing here allocates or throws.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace uadb::logic {

using Event = std::string_view;

enum class Tag : char {
    interval = 'i',  // record, low, high: the record's draw is at least low and below high
    world = 'w',     // a number: it is this sampled world
    ways = 'n',      // a number: always holds, and notes that a cell made so many rows of one
    // The rest are followed by the length of their body.
    worlds = 'b',    // a bit for each sampled world, from world 1
    any = '|',       // events, each after its length: one of them holds
    negation = '!',  // an event that does not hold
};

struct Interval {
    std::uint64_t record = 0;
    double low = 0;
    double high = 1;
};

constexpr std::size_t length_bytes = sizeof(std::uint32_t);
// Of a term without its body.
constexpr std::size_t header_bytes = 1 + length_bytes;
constexpr std::size_t interval_bytes = 1 + sizeof(Interval);

// A bijection in which every bit affects all others.
inline std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
}

inline double draw(std::uint64_t record, std::uint32_t world) {
    const std::uint64_t bits = mix(record + world * 0x9e3779b97f4a7c15);
    return static_cast<double>(static_cast<std::int64_t>(bits >> 11)) * 0x1p-53;
}

// Each writes at `out`, and returns the end of what it wrote.
char *write_interval(char *out, const Interval &interval);
char *write_header(char *out, Tag tag, std::uint32_t number);
char *write_length(char *out, std::uint32_t length);

struct EventTerm {
    Tag tag = Tag::ways;
    Interval interval;
    std::uint32_t number = 0;
    std::string_view body;
};

// The functions after this one take only such events.
bool is_well_formed(Event event);

// Each removes what it returns from the front.
EventTerm take_term(Event &event);
Event take_alternative(std::string_view &body);

bool occurs(Event event, std::uint32_t world);
// Whether it names sampled worlds, so that it has no exact probability.
bool is_sampled(Event event);

// What the terms say that are not within others.
// The one world in which it can hold, or 0.
std::uint32_t only_world(Event event);
// The draws that it leaves to the record.
Interval draws_left(Event event, std::uint64_t record);
// The product of its `ways`.
double ways_of(Event event);
// False if two terms contradict each other, or one never holds.
bool may_occur(Event event);
// Its probability if it has nothing but a few intervals, or else -1.
double plain_probability(Event event);

// How far a share of `samples` worlds is at most from the ends of Wilson's 95% interval.
double sampling_error(double share, int samples);

}  // namespace uadb::logic
