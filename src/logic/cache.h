// A map from texts with a bound on its memory. When it is full it starts again.
#pragma once

#include <string>
#include <unordered_map>
#include <utility>

namespace uadb::logic {

template <typename T>
class Cache {
public:
    explicit Cache(std::size_t max_bytes) : max_bytes_(max_bytes) {}

    // Null if absent. Valid until the next `put`.
    T *find(const std::string &key) {
        const auto found = entries_.find(key);
        return found == entries_.end() ? nullptr : &found->second;
    }

    // `owned_bytes` is what the value holds outside itself.
    T &put(std::string key, T value, std::size_t owned_bytes = 0) {
        const std::size_t bytes = bytes_per_entry + key.size() + owned_bytes;
        if (bytes_ + bytes > max_bytes_)
            clear();
        bytes_ += bytes;
        return entries_.insert_or_assign(std::move(key), std::move(value)).first->second;
    }

    void clear() {
        entries_.clear();
        bytes_ = 0;
    }

private:
    static constexpr std::size_t bytes_per_entry = sizeof(T) + 80;

    std::unordered_map<std::string, T> entries_;
    std::size_t bytes_ = 0;
    std::size_t max_bytes_;
};

}  // namespace uadb::logic
