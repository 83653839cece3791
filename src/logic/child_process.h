// A forked copy of this process that answers requests. Unlike a thread, it can be ended at any
// moment, and its memory and processor time can be capped.
#pragma once

#include <sys/types.h>

#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "logic/host.h"

namespace uadb::logic {

class ChildProcess {
public:
    // Runs in the child, and gives the reply to one request.
    using Server = std::function<char(const std::string &request)>;

    // The child may take `most_bytes` beyond what it inherits.
    ChildProcess(const Server &serve, std::size_t most_bytes);
    ChildProcess(const ChildProcess &) = delete;
    ChildProcess &operator=(const ChildProcess &) = delete;
    ~ChildProcess();

    // Empty if the child has ended, as it does when it runs out of memory or uses more than
    // `most_seconds` of processor time; 0 is no limit. Throws if the host wants to stop.
    std::optional<char> ask(const std::string &request, double most_seconds, Host &host) const;

private:
    void wait_for(short event, Host &host) const;

    pid_t pid_ = -1;
    int socket_ = -1;
};

}  // namespace uadb::logic
