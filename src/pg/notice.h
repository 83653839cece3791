// NOTICEs about a statement, which the server may analyse and plan several times.
#pragma once

namespace uadb {

// Sends the NOTICE unless the client's current message has had it for this `location` in its text.
void notify_once(int location, const char *message, const char *detail, const char *hint);

}  // namespace uadb
