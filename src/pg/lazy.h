// Closures that live in the current memory context, for work that is done only if someone asks.
#pragma once

#include "pg/nodes.h"

namespace uadb {

template <typename Signature>
class Function;

// Like std::function, but with no destructor. Capture by value.
template <typename Result, typename... Args>
class Function<Result(Args...)> {
public:
    Function() = default;

    template <typename F, typename = std::enable_if_t<std::is_invocable_r_v<Result, F, Args...> &&
                                                      !std::is_same_v<F, Function>>>
    Function(F closure)
        : closure_(make<F>(closure)), call_([](void *stored, Args... args) -> Result {
              return (*static_cast<F *>(stored))(args...);
          }) {}

    explicit operator bool() const { return call_ != nullptr; }
    Result operator()(Args... args) const {
        check_stack_depth();
        return call_(closure_, args...);
    }

private:
    void *closure_ = nullptr;
    Result (*call_)(void *, Args...) = nullptr;
};

// An object that is built once, on first use. Copies share it.
template <typename T>
class Lazy {
public:
    Lazy() = default;
    Lazy(T *value) : state_(make<State>()) { state_->value = value; }

    template <typename F, typename = std::enable_if_t<std::is_invocable_r_v<T *, F> &&
                                                      !std::is_same_v<F, Lazy>>>
    Lazy(F build) : state_(make<State>()) {
        state_->build = build;
    }

    explicit operator bool() const { return state_ != nullptr; }
    T *operator()() const {
        if (state_->value == nullptr)
            state_->value = state_->build();
        return state_->value;
    }

private:
    struct State {
        Function<T *()> build;
        T *value = nullptr;
    };
    State *state_ = nullptr;
};

using LazyExpr = Lazy<Node>;

}  // namespace uadb
