// The bridge between the server's errors, which are long jumps, and C++ exceptions.
//
// Code that owns objects with destructors runs inside guarded(), and reaches the server only
// through call_server(). An error on either side unwinds the C++ frames before it is reported.
#pragma once

#include <stdexcept>
#include <string>
#include <type_traits>

#include "pg/server.h"

namespace uadb {

// Thrown inside guarded() to raise an error.
struct Report : std::runtime_error {
    Report(int code, const std::string &message, std::string hint = {})
        : std::runtime_error(message), code(code), hint(std::move(hint)) {}

    int code;
    std::string hint;
    std::string condition;  // the one at fault, if any
    int position = -1;      // in it, in bytes
};

// Adds a condition to the error being raised. `character` counts from 1; 0 is no position.
int errcondition(const char *condition, int character);

namespace detail {

void run_guarded(void (*work)(void *), void *closure);
void run_in_server(void (*work)(void *), void *closure);

template <typename F>
auto run_through(void (*bridge)(void (*)(void *), void *), F &work) {
    using Result = std::invoke_result_t<F>;
    static_assert(std::is_trivially_destructible_v<F>, "a long jump would skip the destructor");
    if constexpr (std::is_void_v<Result>) {
        bridge([](void *closure) { (*static_cast<F *>(closure))(); }, &work);
    } else {
        static_assert(std::is_trivially_destructible_v<Result>);
        Result result{};
        auto store = [&] { result = work(); };
        run_through(bridge, store);
        return result;
    }
}

}  // namespace detail

template <typename F>
auto guarded(F work) {
    return detail::run_through(detail::run_guarded, work);
}

// `work` must own nothing with a destructor, and must not throw.
template <typename F>
auto call_server(F work) {
    return detail::run_through(detail::run_in_server, work);
}

}  // namespace uadb
