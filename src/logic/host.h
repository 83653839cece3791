// What the logic needs from the program that it runs in.
#pragma once

#include <string>

namespace uadb::logic {

class Host {
public:
    Host() = default;
    Host(const Host &) = delete;
    Host &operator=(const Host &) = delete;
    virtual ~Host() = default;

    // The collation: a strict total order in which the empty string is first.
    virtual bool sorts_before(const std::string &left, const std::string &right) = 0;
    // How much work Z3 may spend on one question, in its own units; 0 is no limit.
    virtual unsigned resource_limit() = 0;
    // Called while Z3 works, so that check_for_stop() can tell if nobody waits for the answer.
    virtual void look_for_client() {}
    // Throws if the work is to stop.
    virtual void check_for_stop() = 0;
    // Told of each question that stays open.
    virtual void gave_up() = 0;
};

}  // namespace uadb::logic
