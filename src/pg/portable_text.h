// The settings under which generated SQL text means the same to every reader.
#pragma once

namespace uadb {

int begin_portable_text();
void end_portable_text(int level);

// Runs `work` under those settings. After an error, the transaction's end restores the old ones.
template <typename F>
auto with_portable_text(F work) {
    const int level = begin_portable_text();
    auto result = work();
    end_portable_text(level);
    return result;
}

}  // namespace uadb
